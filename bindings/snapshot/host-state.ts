// The shape of what the bindings keep in a snapshot, by the key of each `Engine.persist`. They trust it from then on.
import { isCount, Packed } from "./container.ts";

type Shape = (value: unknown) => boolean;

/** Far deeper than any state, and far shallower than the stack. */
const MAX_DEPTH = 256;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const text: Shape = (value) => typeof value === "string";
const flag: Shape = (value) => typeof value === "boolean";
const bytes: Shape = (value) => value instanceof Packed;
const number: Shape = Number.isFinite;
const count = isCount;
const maybe =
  (shape: Shape): Shape =>
  (value) =>
    value === undefined || shape(value);
const oneOf =
  (...choices: unknown[]): Shape =>
  (value) =>
    choices.includes(value);
const anyOf =
  (...shapes: Shape[]): Shape =>
  (value) =>
    shapes.some((shape) => shape(value));
const list =
  (shape: Shape): Shape =>
  (value) =>
    Array.isArray(value) && value.every(shape);
const table =
  (shape: Shape): Shape =>
  (value) =>
    isObject(value) && Object.values(value).every(shape);
/** It may have other fields too, from a later build. */
const object =
  (fields: Record<string, Shape>): Shape =>
  (value) =>
    isObject(value) && Object.entries(fields).every(([name, shape]) => shape(value[name]));

const places = list(object({ address: text, symbol: maybe(text), offset: maybe(number), module: maybe(text) }));
const job = object({
  command: text,
  input: maybe(list(bytes)),
  port: maybe(count),
  phase: oneOf("queued", "connecting", "running", "finished", "lost"),
  openPorts: number,
});

const SHAPES: Record<string, Shape> = {
  agent: object({
    bootNs: count,
    ready: flag,
    line: text,
    requests: list(bytes),
    jobs: list(job),
    ports: object({ driverReady: flag, added: list(count), unacknowledged: number, controls: list(bytes) }),
  }),
  buffers: list(object({ address: count, size: count })),
  camera: list(anyOf(oneOf(null), object({ shown: maybe(bytes), next: maybe(bytes) }))),
  channels: list(object({ device: text, channel: text, index: count, writes: list(bytes) })),
  console: object({ text, unread: count, unfinished: list(count) }),
  findings: list(
    object({
      rule: text,
      severity: text,
      device: text,
      message: text,
      timeNs: count,
      count,
      backtrace: maybe(places),
      gate: maybe(object({ kind: text, backtrace: maybe(places) })),
    }),
  ),
  gates: table(places),
  panic: object({ line: text, printed: text, report: maybe(object({ message: text, endsNs: count })) }),
  power: object({
    request: maybe(object({ request: oneOf("off", "reset"), device: text, cause: text, timeNs: count })),
    stop: maybe(object({ reason: text, message: text, timeNs: count })),
  }),
  recording: anyOf(oneOf(null), object({ timeNs: count, instructions: count })),
  symbols: object({ map: maybe(bytes) }),
  timetable: list(
    anyOf(
      object({ timeNs: count, kind: oneOf("input", "fault"), device: text, name: text, index: count, value: number }),
      object({ timeNs: count, kind: oneOf("console"), bytes }),
      object({ timeNs: count, kind: oneOf("reset") }),
    ),
  ),
};

function isShallow(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null || value instanceof Packed) return true;
  return levels > 0 && Object.values(value).every((each) => isShallow(each, levels - 1));
}

export function checkHostState(host: unknown): void {
  if (!isObject(host)) throw new Error("it has no state for the bindings");
  for (const [key, state] of Object.entries(host)) {
    if (!isShallow(state, MAX_DEPTH)) throw new Error(`its state nests over ${MAX_DEPTH} deep`);
    if (Object.hasOwn(SHAPES, key) && !SHAPES[key](state)) throw new Error(`its state of "${key}" makes no sense`);
  }
  // In any other order, scheduling them takes quadratic time.
  (host.timetable as { timeNs: number }[] | undefined)?.sort((a, b) => a.timeNs - b.timeNs);
}
