// The core's declared state, by device and field name.
import type { Block } from "../core/block.ts";
import type { Hardware } from "../core/hardware.ts";
import type { StateField } from "../core/instance.ts";
import { concat } from "../images/bytes.ts";

/** Fields, each as its path, the size of an element and their count; and their bytes, one after another. */
export interface SavedFields {
  fields: [path: string, elementBytes: number, count: number][];
  bytes: Uint8Array;
}

export interface CoreState {
  machine: SavedFields;
  devices: Record<string, SavedFields>;
}

function save(fields: StateField[]): SavedFields {
  return {
    fields: fields.map(({ path, elementBytes, bytes }) => [path, elementBytes, bytes.length / elementBytes]),
    bytes: concat([new Uint8Array(0), ...fields.map((field) => field.bytes)]),
  };
}

export function saveCore(hardware: Hardware): CoreState {
  const devices = Object.fromEntries(hardware.blocks.map((block) => [block.name, save(block.state())]));
  return { machine: save(hardware.state()), devices };
}

/** Elements that have grown gain zeros, and those that have shrunk lose their high bytes. Arrays keep their front. */
function copyField({ bytes, elementBytes }: StateField, from: Uint8Array, fromElementBytes: number): void {
  if (elementBytes === fromElementBytes) {
    bytes.set(from.length > bytes.length ? from.subarray(0, bytes.length) : from);
    return;
  }
  const count = Math.min(bytes.length / elementBytes, from.length / fromElementBytes);
  const kept = Math.min(elementBytes, fromElementBytes);
  bytes.fill(0, 0, count * elementBytes);
  for (let index = 0; index < count; index++) {
    bytes.set(from.subarray(index * fromElementBytes, index * fromElementBytes + kept), index * elementBytes);
  }
}

/** A field that was not saved keeps its power-on value. Returns whether the two builds have the same fields. */
function restore(fields: StateField[], saved: SavedFields | undefined): boolean {
  if (!saved) return false;
  let byPath: Map<string, StateField> | undefined;
  let offset = 0;
  saved.fields.forEach(([path, elementBytes, count], index) => {
    if (fields[index]?.path !== path) byPath ??= new Map(fields.map((field) => [field.path, field]));
    const field = byPath ? byPath.get(path) : fields[index];
    if (field) copyField(field, saved.bytes.subarray(offset, offset + elementBytes * count), elementBytes);
    offset += elementBytes * count;
  });
  return !byPath && fields.length === saved.fields.length;
}

/** Makes each input wire agree with its sources, where one end of it is newer than the snapshot. */
function settleWires(block: Block): void {
  const inputs = block.members.filter((member) => member.kind === "wire-in");
  const fields = new Map(block.state().map((field) => [field.path, field.bytes[0]]));
  for (const { name, index } of inputs) {
    block.member(name, index).drive(fields.get(`members.${name}[${index}].drivenByHost`) === 1);
  }
}

/** RAM has to be in place already. */
export function restoreCore(hardware: Hardware, { machine, devices }: CoreState): void {
  restore(hardware.state(), machine);
  const matches = hardware.blocks.map((block) =>
    restore(block.state(), Object.hasOwn(devices, block.name) ? devices[block.name] : undefined),
  );
  hardware.restored();
  if (matches.includes(false) || matches.length !== Object.keys(devices).length) hardware.blocks.forEach(settleWires);
}
