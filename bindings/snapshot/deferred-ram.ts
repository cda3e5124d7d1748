// Restores RAM as the machine comes to use it. A command in a booted guest touches a fraction of what is there.
import type { Hardware } from "../core/hardware.ts";
import { PIECE_BYTES } from "./container.ts";
import type { Manifest } from "./manifest.ts";
import { writeRuns } from "./ram.ts";

type Span = Manifest["ram"][number];
type Inflate = (bytes: Uint8Array, length: number) => Uint8Array;

function isWithinOneExtent({ runs }: Span): boolean {
  const extentOf = (address: number): number => Math.floor(address / PIECE_BYTES);
  return runs.every(([at, length]) => [at, at + length - 1].every((each) => extentOf(each) === extentOf(runs[0][0])));
}

export function deferRam(hardware: Hardware, spans: Span[], inflate: Inflate): void {
  const { instance } = hardware;
  const waiting = new Map<number, Span>();
  for (const span of spans.filter(({ runs }) => runs.length > 0)) {
    const extent = isWithinOneExtent(span) ? instance.abi.deferRam(span.runs[0][0]) : -1;
    if (extent < 0 || waiting.has(extent)) throw new Error("a run of RAM makes no sense");
    waiting.set(extent, span);
  }
  instance.fillRam = (extent) => {
    const { runs, bytes } = waiting.get(extent) as Span;
    const [{ data, length }] = bytes.pieces;
    try {
      const unpacked = inflate(data, length);
      if (unpacked.length !== length) throw new Error("a piece is short");
      writeRuns(hardware, runs, unpacked);
    } catch (error) {
      // The file's checksum was right, so someone made it this way. No later use may find zeros here instead.
      instance.abi.deferRam(runs[0][0]);
      throw instance.blame(error as Error);
    }
  };
}
