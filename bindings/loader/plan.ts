import type { Board } from "../parts/board.ts";

/** `bytes`, and then zeros up to `memorySize`. */
export interface PlacedSegment {
  address: number;
  memorySize: number;
  readonly bytes: Uint8Array;
}

/** All that the firmware does after a reset. It is plain data, so that a machine from a snapshot can reboot. */
export interface BootPlan {
  segments: PlacedSegment[];
  /** Registers that it leaves set, as 32-bit writes. */
  writes: [address: number, value: number][];
  /** Where the first core starts, with what in x0. With none, no core runs. */
  start?: { entry: number; x0: number };
}

const STEP_BYTES = 256 << 10;

export function boot(board: Board, plan: BootPlan): void {
  for (const _ of bootInSteps(board, plan));
}

/** Yields after each piece that it copies. The first touch of tens of megabytes takes the host a while. */
export function* bootInSteps({ hardware, chip, cores }: Board, { segments, writes, start }: BootPlan): Iterable<void> {
  for (const { address, bytes, memorySize } of segments) {
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      const piece = bytes.subarray(at, at + STEP_BYTES);
      hardware.ram(address + at, piece.length).set(piece);
      yield;
    }
    // RAM starts out zero, and costs nothing while it is left alone.
    if (hardware.nowNs > 0) hardware.ram(address, memorySize).fill(0, bytes.length);
  }
  for (const [address, value] of writes) hardware.write32(address, value);
  // U-Boot's first instructions use the stack of the loader before it. Ours is at the top of the on-chip RAM.
  const [onChip] = chip.banks;
  if (start) hardware.startCore(cores[0], start.entry, start.x0, onChip.address + onChip.size);
}
