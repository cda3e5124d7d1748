import { cluster } from "../cpu/cluster";
import { JitMode, jit } from "../cpu/jit/jit";
import { leaveSpareRoom } from "../machine/ram";

/** After `start`. False if the host has too little memory for it. */
export function enableJit(mode: JitMode, lockstep: bool): bool {
  return cluster.cores.length == 0 || (jit.enable(mode, lockstep) && leaveSpareRoom());
}

const enum Figure {
  Modules,
  Regions,
  Bytes,
  Instructions,
}

export function jitFigure(figure: Figure): f64 {
  if (figure == Figure.Modules) return jit.modules;
  if (figure == Figure.Regions) return jit.slots.added;
  return figure == Figure.Bytes ? f64(jit.slots.bytes) : f64(jit.instructions);
}
