// The messages between a page and the worker that holds its machine.
import { type ErrorCode, TegrasimError } from "../../bindings/errors.ts";

/** The id of the worker's own object, which has `createMachine`. */
export const ROOT = 0;

/** These are sent in lists: what a page asks in one go is done in one go, with no time passing in between. */
export type Request =
  /** Follows `path` from an earlier result, and calls what it finds if there are `args`. The result takes this `id`. */
  | { type: "use"; id: number; target: number; path: string[]; args?: unknown[] }
  | { type: "abort" | "release"; id: number };

export type Reply =
  | { type: "value"; id: number; value: unknown }
  /** The result is an object that stays in the worker. */
  | { type: "object"; id: number }
  | { type: "error"; id: number; code?: ErrorCode; message: string }
  | { type: "callback"; id: number; args: unknown[] };

/** What stands for a function or an `AbortSignal` among the arguments. */
export interface StandIn {
  $callback?: number;
  $signal?: number;
  aborted?: boolean;
}

export function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** Applies `convert` to a value and, where that returns it unchanged, to all within it. */
export function mapDeep(value: unknown, convert: (value: unknown) => unknown): unknown {
  const converted = convert(value);
  if (converted !== value) return converted;
  if (Array.isArray(value)) return value.map((each) => mapDeep(each, convert));
  if (!isPlain(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, mapDeep(each, convert)]));
}

/** A message takes the whole buffer behind a view along. */
export function trimmed(value: unknown): unknown {
  return value instanceof Uint8Array && value.length < value.buffer.byteLength ? value.slice() : value;
}

export function errorFrom({ code, message }: Extract<Reply, { type: "error" }>): Error {
  return new TegrasimError(code ?? "internal", message);
}
