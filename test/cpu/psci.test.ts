import { expect, test } from "bun:test";
import { program } from "./program.ts";

const [VERSION, SUSPEND, OFF, ON, AFFINITY, SYSTEM_OFF, FEATURES] = [0, 1, 2, 3, 4, 8, 10].map((n) => 0x8400_0000 + n);
const SMC64 = 0x4000_0000;
const [NOT_SUPPORTED, INVALID_PARAMETERS, ALREADY_ON, INVALID_ADDRESS] = [-1, -2, -4, -9];

test.each([
  ["the version is 1.0", `call ${VERSION}`, 0x1_0000],
  ["an unknown function is not supported", "call 0x8400001f", NOT_SUPPORTED],
  ["nor is a 64-bit form of a call that has none", `call ${SYSTEM_OFF + SMC64}`, NOT_SUPPORTED],
  ["which is no feature either", `ldr x1, =${SYSTEM_OFF + SMC64}; call ${FEATURES}`, NOT_SUPPORTED],
  ["a workaround that is said to be safe can be called", "call 0x80008000", 0],
  ["a power state's reserved bits must be zero", `mov x1, #1 << 29; call ${SUSPEND}`, INVALID_PARAMETERS],
  ["CPU_ON is a feature", `ldr x1, =${ON + SMC64}; call ${FEATURES}`, 0],
  ["MIGRATE is not", `ldr x1, =0x84000005; call ${FEATURES}`, NOT_SUPPORTED],
  ["a core that does not exist cannot start", `mov x1, #2; ldr x2, =RAM; call ${ON + SMC64}`, INVALID_PARAMETERS],
  ["nor one that runs", `mov x1, #0; ldr x2, =RAM; call ${ON + SMC64}`, ALREADY_ON],
  ["nor one outside RAM", `mov x1, #1; mov x2, #0x1000; call ${ON + SMC64}`, INVALID_ADDRESS],
  ["which is checked before whether it runs", `mov x1, #0; mov x2, #0x1000; call ${ON + SMC64}`, INVALID_ADDRESS],
  ["an affinity level has 32 bits in either form", `mov x1, #1; mov x2, #1 << 32; call ${AFFINITY + SMC64}`, 1],
])("%s", (_title, code, result) => {
  const cpu = program(`${code}; halt`, { cores: 2 });
  cpu.advance();
  expect(cpu.x(0)).toBe(result);
});

test("a core starts with its context ID and its MMU off, and can turn itself off", () => {
  const cpu = program(
    `.macro state; mov x1, #1; mov x2, #0; call ${AFFINITY + SMC64}; .endm
     state; mov x10, x0
     mov x1, #1; adr x2, second; mov x3, #77; call ${ON + SMC64}
     state; mov x11, x0
     1: state; cbz x0, 1b
     mov x12, x0; halt
     second: mov x10, x0; mrs x11, mpidr_el1; mrs x12, sctlr_el1; and x12, x12, #1; call ${OFF}; mov x10, #0; halt`,
    { cores: 2 },
  );
  cpu.advance();
  expect([10, 11, 12].map((n) => cpu.x(n))).toEqual([1, 0, 1]);
  expect([10, 11, 12].map((n) => cpu.x(n, 1))).toEqual([77, 0x8000_0001, 0]);
});

test("a core that powers down resumes at its entry point when an interrupt comes", () => {
  const cpu = program(`mov x1, #1 << 30; adr x2, 1f; mov x3, #55; call ${SUSPEND + SMC64}; halt; 1: mov x10, x0; halt`);
  cpu.advance();
  expect(cpu.x(10)).toBe(0);
  cpu.cores[0].member("irq").drive(true);
  cpu.advance(1000);
  expect(cpu.x(10)).toBe(55);
});

test("SYSTEM_OFF stops the machine at once", () => {
  const cpu = program(`call ${SYSTEM_OFF}; mov x1, #1; halt`);
  expect([cpu.hardware.run(1e6, 1e6), cpu.x(1)]).toEqual(["power", 0]);
});
