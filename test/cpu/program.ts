import { writeFileSync } from "node:fs";
import { assemble, scratchFile } from "../oracle/toolchain.ts";
import { bareCpu } from "../support/cpu.ts";
import { advance, RAM } from "../support/hardware.ts";

/** Memory that the programs share, well away from their code. */
export const DATA = RAM + 0x10_0000;

const MACROS = `
  .global _start
  .macro halt; 999: wfi; b 999b; .endm
  .macro call function; ldr x0, =\\function; smc #0; .endm
_start:`;

/** Bare cores with an assembly program at the start of RAM, where the first core starts. */
export function program(source: string, options: Parameters<typeof bareCpu>[0] = {}) {
  const file = scratchFile("program.s");
  writeFileSync(file, `${MACROS}\n${source}\n`);
  const { image } = assemble(file, RAM, { RAM, DATA });
  const cpu = bareCpu(options);
  cpu.hardware.ram(RAM, image.length).set(image);
  return {
    ...cpu,
    advance: (ns = 1e6) => advance(cpu.hardware, ns),
    x: (register: number, core = 0) => Number(BigInt.asIntN(64, cpu.state(core).x[register])),
  };
}
