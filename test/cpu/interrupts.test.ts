import { expect, test } from "bun:test";
import { RAM } from "../support/hardware.ts";
import { program } from "./program.ts";

const GICD = 0x1000_0000;
const GICC = GICD + 0x1000;

function withGic(hardware, cores) {
  const gic = hardware.add("gic", "gic-400", { cores: cores.length, lines: 32 });
  hardware.map(gic, GICD, 0x3000);
  for (const [index, core] of cores.entries()) {
    gic.member("irq", index).connect(core.member("irq"));
    core.member("timer.virtual").connect(gic.member("ppi", 16 * index + 11));
  }
}

/** Each core enables its private interrupts and runs `code`. The handler puts IAR in X10, the count in X11, ELR in X12. */
function interrupted(code: string, cores = 1) {
  const cpu = program(
    `adr x0, vectors; msr vbar_el1, x0; ldr x8, =${GICD}; ldr x9, =${GICC}
     mov w0, #1; str w0, [x8]; str w0, [x9]; mov w0, #-1; str w0, [x8, #0x100]; str w0, [x9, #4]
     b 1f; .ltorg; .org 0x100; 1: ${code}; halt
     .org 0x800; vectors: .org 0xa80; mrs x11, cntvct_el0; ldr w10, [x9, #0xc]; mrs x12, elr_el1; halt`,
    { cores, wire: withGic, mapped: false },
  );
  for (const core of cpu.cores.slice(1)) cpu.start(core, RAM);
  cpu.advance();
  return cpu;
}

const ARM_TIMER = "mov x0, #1000; msr cntv_cval_el0, x0; mov x0, #1; msr cntv_ctl_el0, x0";

test.each([
  ["that sleeps", "wfi", 0x118],
  ["that is busy", "b .", 0x114],
])("the timer interrupts a core %s, on the tick", (_title, wait, returnsTo) => {
  const cpu = interrupted(`${ARM_TIMER}; msr daifclr, #2; ${wait}`);
  expect([cpu.x(10), cpu.x(11), cpu.x(12)]).toEqual([27, 1000, RAM + returnsTo]);
});

test("a masked interrupt ends WFI, shows in ISR_EL1, and is taken as soon as it is unmasked", () => {
  const cpu = interrupted(`${ARM_TIMER}; wfi; mrs x1, isr_el1; msr daifclr, #2; mov x1, #0`);
  expect([cpu.x(1), cpu.x(12)]).toEqual([0x80, RAM + 0x11c]);
});

test("an SGI reaches the cores that it lists, and names its sender", () => {
  const send = "mrs x0, mpidr_el1; and x0, x0, #3; cmp x0, #2; b.ne 2f; ldr w0, =0x90005; str w0, [x8, #0xf00]";
  const cpu = interrupted(`msr daifclr, #2; ${send}; 2:`, 4);
  expect([0, 1, 2, 3].map((core) => cpu.x(10, core))).toEqual([0x805, 0, 0, 0x805]);
});
