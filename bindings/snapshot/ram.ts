import type { Hardware } from "../core/hardware.ts";
import { PIECE_BYTES } from "./container.ts";

const PAGE_BYTES = 4096;

/** Stretches of RAM, each as its address and length. */
export type Runs = [address: number, length: number][];

/** All of RAM, in the spans that a snapshot packs one by one. */
export function* spansOf(hardware: Hardware): Iterable<Runs[number]> {
  for (const { address, size } of hardware.banks) {
    for (let at = 0; at < size; at += PIECE_BYTES) yield [address + at, Math.min(PIECE_BYTES, size - at)];
  }
}

function isZero(words: Int32Array, from: number): boolean {
  for (let at = from, end = from + PAGE_BYTES / 4; at < end; at += 4) {
    if (words[at] | words[at + 1] | words[at + 2] | words[at + 3]) return false;
  }
  return true;
}

/** The pages of a span that hold anything but zeros. */
export function usedRuns(hardware: Hardware, [address, length]: Runs[number]): Runs {
  const touched = hardware.touchMarks(address, length / PAGE_BYTES);
  if (!touched.includes(1)) return [];
  const { buffer, byteOffset } = hardware.ram(address, length, "read");
  const words = new Int32Array(buffer, byteOffset, length / 4);
  const runs: Runs = [];
  for (let at = 0; at < length; at += PAGE_BYTES) {
    if (!touched[at / PAGE_BYTES] || isZero(words, at / 4)) continue;
    const last = runs.at(-1);
    if (last && last[0] + last[1] === address + at) last[1] += PAGE_BYTES;
    else runs.push([address + at, PAGE_BYTES]);
  }
  return runs;
}

/** A copy of the runs, one after another. */
export function readRuns(hardware: Hardware, runs: Runs): Uint8Array {
  const bytes = new Uint8Array(runs.reduce((sum, [, length]) => sum + length, 0));
  let offset = 0;
  for (const [address, length] of runs) {
    bytes.set(hardware.ram(address, length, "read"), offset);
    offset += length;
  }
  return bytes;
}

export function writeRuns(hardware: Hardware, runs: Runs, bytes: Uint8Array): void {
  let offset = 0;
  for (const [address, length] of runs) {
    hardware.ram(address, length).set(bytes.subarray(offset, offset + length));
    offset += length;
  }
}
