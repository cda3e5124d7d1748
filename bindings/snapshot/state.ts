// The core's declared state, by device and field name.
import type { Block } from "../core/block.ts";
import type { Hardware } from "../core/hardware.ts";
import type { StateField } from "../core/instance.ts";
import { concat } from "../images/bytes.ts";

/** Fields, each as its path, the size of an element and their count; and their bytes, one after another. */
export interface SavedFields<Bytes = Uint8Array> {
  fields: [path: string, elementBytes: number, count: number][];
  bytes: Bytes;
}

export interface CoreState<Bytes = Uint8Array> {
  machine: SavedFields<Bytes>;
  devices: Record<string, SavedFields<Bytes>>;
}

/** Puts a part of some saved bytes where it belongs. */
type Placer = (part: Uint8Array, offset: number) => void;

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

/**
 * Copies the part of a saved field that starts at `at`. Elements that have grown gain zeros, and those that have shrunk
 * lose their high bytes. Arrays keep their front.
 */
function copyField({ bytes, elementBytes }: StateField, part: Uint8Array, at: number, savedElementBytes: number): void {
  if (elementBytes === savedElementBytes) {
    if (at < bytes.length) bytes.set(part.subarray(0, bytes.length - at), at);
    return;
  }
  part.forEach((byte, index) => {
    const place = (at + index) % savedElementBytes;
    const element = Math.floor((at + index) / savedElementBytes) * elementBytes;
    if (place === 0) bytes.fill(0, element, element + elementBytes);
    if (place < elementBytes) bytes[element + place] = byte;
  });
}

/** A field that was not saved keeps its power-on value. */
function placerFor(fields: StateField[], saved: SavedFields<unknown>["fields"]): Placer {
  let byPath: Map<string, StateField> | undefined;
  return (part, offset) => {
    let end = -offset;
    saved.forEach(([path, elementBytes, count], index) => {
      const start = end;
      end += elementBytes * count;
      if (end <= 0 || start >= part.length) return;
      if (fields[index]?.path !== path) byPath ??= new Map(fields.map((field) => [field.path, field]));
      const field = byPath ? byPath.get(path) : fields[index];
      if (field) copyField(field, part.subarray(Math.max(start, 0), end), Math.max(-start, 0), elementBytes);
    });
  };
}

/** Makes each input wire agree with its sources, where one end of it is newer than the snapshot. */
function settleWires(block: Block): void {
  const inputs = block.members.filter((member) => member.kind === "wire-in");
  const fields = new Map(block.state().map((field) => [field.path, field.bytes[0]]));
  for (const { name, index } of inputs) {
    block.member(name, index).drive(fields.get(`members.${name}[${index}].drivenByHost`) === 1);
  }
}

/** Yields each device's saved bytes with a way to place them, so that a flash chip's need never be whole. */
export function* restoreInSteps<Bytes>(
  hardware: Hardware,
  { machine, devices }: CoreState<Bytes>,
): Iterable<[Bytes, Placer]> {
  yield [machine.bytes, placerFor(hardware.state(), machine.fields)];
  let isSame = hardware.blocks.length === Object.keys(devices).length;
  for (const block of hardware.blocks) {
    const fields = block.state();
    const saved = Object.hasOwn(devices, block.name) ? devices[block.name] : undefined;
    isSame &&= saved?.fields.length === fields.length && fields.every(({ path }, at) => saved.fields[at][0] === path);
    if (saved) yield [saved.bytes, placerFor(fields, saved.fields)];
  }
  hardware.restored();
  if (!isSame) hardware.blocks.forEach(settleWires);
}

/** RAM has to be in place already. */
export function restoreCore(hardware: Hardware, state: CoreState): void {
  for (const [bytes, place] of restoreInSteps(hardware, state)) place(bytes, 0);
}
