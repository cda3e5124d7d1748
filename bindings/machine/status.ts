import type { Block } from "../core/block.ts";

export interface DeviceStatus {
  /** Whether its partition is on and unclamped; for a core, whether firmware has started it. */
  powered: boolean;
  inReset: boolean;
  /** Of the clock that gates it: 0 while that is off. A block that is wired to none has a nominal rate. */
  clockHz: number;
  /** Its register accesses, timers and turns at running. It wraps; a block is busy while this changes. */
  workCount: number;
}

export function statusOf(block: Block): DeviceStatus {
  const { abi } = block.instance;
  return {
    powered: abi.isPowered(block.id) !== 0,
    inReset: block.member("reset").value !== 0,
    clockHz: block.member("clock").value,
    workCount: abi.workCount(block.id) >>> 0,
  };
}
