// What a job with no command does: a list of steps on the bus.
import { TegrasimError } from "../errors.ts";
import type { Duration } from "../machine/duration.ts";
import type { Machine } from "../machine/machine.ts";
import { duration, isObject, name, objectOf, oneOf, optional, type Reader, refuse, whole } from "./fields.ts";

/** A number, or text such as "0x7000a000". */
export type Whole = number | string;

/** A register is named as in `Device`: "CSR", "CSR[3]" or "CSR[3].WIDTH". A width is in bits, by default 32. */
export type Operation<Count = Whole> =
  | { op: "read"; address: Count; width?: 8 | 16 | 32 }
  | { op: "write"; address: Count; width?: 8 | 16 | 32; value: Count }
  | { op: "read"; device: string; register: string }
  | { op: "write"; device: string; register: string; value: Count }
  | { op: "poll"; device: string; register: string; value: Count; within?: Duration }
  | { op: "readBytes"; address: Count; size: Count }
  | { op: "writeBytes"; address: Count; base64: string }
  | { op: "bringUp"; device: string }
  | { op: "delay"; time: Duration }
  | { op: "gauge"; name: string };

/** A number that was read, bytes in base64, or null from an operation that reads nothing. */
export type OperationValue = number | string | null;

export function toBase64(bytes: Uint8Array): string {
  const pieces: string[] = [];
  for (let at = 0; at < bytes.length; at += 8192) pieces.push(String.fromCharCode(...bytes.subarray(at, at + 8192)));
  return btoa(pieces.join(""));
}

const base64: Reader<string> = (value, path) =>
  typeof value === "string" && value.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(value)
    ? value
    : refuse(value, path, "bytes in base64");

const AT_ADDRESS = { address: whole, width: optional(oneOf(8, 16, 32)) };
const IN_DEVICE = { device: name, register: name };
const SHAPES: Record<Operation["op"], (named: boolean) => Record<string, Reader<unknown>>> = {
  read: (named) => (named ? IN_DEVICE : AT_ADDRESS),
  write: (named) => ({ ...(named ? IN_DEVICE : AT_ADDRESS), value: whole }),
  poll: () => ({ ...IN_DEVICE, value: whole, within: optional(duration) }),
  readBytes: () => ({ address: whole, size: whole }),
  writeBytes: () => ({ address: whole, base64 }),
  bringUp: () => ({ device: name }),
  delay: () => ({ time: duration }),
  gauge: () => ({ name }),
};
const kind = oneOf(...(Object.keys(SHAPES) as Operation["op"][]));

export const operation: Reader<Operation<number>> = (value, path) => {
  if (!isObject(value)) return refuse(value, path, 'an object such as { "op": "read", "address": "0x70000804" }');
  const shape = SHAPES[kind(value.op, `${path}.op`)]("device" in value || "register" in value);
  return objectOf<Record<string, unknown>>({ op: kind, ...shape })(value, path) as Operation<number>;
};

async function perform(machine: Machine, step: Operation<number>): Promise<OperationValue> {
  const { bus } = machine;
  switch (step.op) {
    case "read":
      return "device" in step
        ? bus.device(step.device).read(step.register)
        : bus[`read${step.width ?? 32}`](step.address);
    case "write":
      if ("device" in step) bus.device(step.device).write(step.register, step.value);
      else bus[`write${step.width ?? 32}`](step.address, step.value);
      return null;
    case "poll":
      return bus.device(step.device).poll(step.register, step.value, { within: step.within });
    case "readBytes":
      return toBase64(bus.readBytes(step.address, step.size));
    case "writeBytes":
      bus.writeBytes(
        step.address,
        Uint8Array.from(atob(step.base64), (character) => character.charCodeAt(0)),
      );
      return null;
    case "bringUp":
      await (await import("../drivers/index.ts")).bringUp(bus, step.device);
      return null;
    case "delay":
      await bus.delay(step.time);
      return null;
    case "gauge":
      return machine.gauges.get(step.name);
  }
}

/** Adds to `values` as it goes, so that they outlast a failure. An error names its operation. */
export async function performAll(
  machine: Machine,
  steps: Operation<number>[],
  values: OperationValue[],
): Promise<void> {
  try {
    for (const step of steps) values.push(await perform(machine, step));
  } catch (cause) {
    if (!(cause instanceof TegrasimError)) throw cause;
    throw new TegrasimError(cause.code, `operations[${values.length}]: ${cause.message}`, { cause });
  }
}
