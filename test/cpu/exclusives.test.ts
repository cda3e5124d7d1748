import { expect, test } from "bun:test";
import { RAM } from "../support/hardware.ts";
import { DATA, program } from "./program.ts";

const SECOND = RAM + 0x800;

test("four cores that count with exclusives lose nothing", () => {
  // The delay makes most turns end between the load and the store.
  const cpu = program(
    `ldr x0, =DATA; mov x1, #2000
     1: ldaxr x2, [x0]; mov x4, #100
     2: subs x4, x4, #1; b.ne 2b
     add x2, x2, #1; stlxr w3, x2, [x0]; add x5, x5, x3; cbnz w3, 1b
     subs x1, x1, #1; b.ne 1b; halt`,
    { cores: 4 },
  );
  for (const core of cpu.cores.slice(1)) cpu.start(core, RAM);
  cpu.advance(5e6);
  expect(cpu.hardware.read32(DATA)).toBe(8000);
  expect(cpu.x(5)).toBeGreaterThan(0);
});

test("a store-exclusive fails after another core's store, even of the same value", () => {
  const cpu = program(
    `ldr x0, =DATA; ldxr x1, [x0]
     1: ldr x2, [x0, #128]; cbz x2, 1b
     stxr w3, x2, [x0]; halt
     .org 0x800; ldr x0, =DATA; mov x1, #50000; 1: subs x1, x1, #1; b.ne 1b
     str xzr, [x0]; str x0, [x0, #128]; halt`,
    { cores: 2 },
  );
  cpu.start(cpu.cores[1], SECOND);
  cpu.advance();
  expect([cpu.x(3), cpu.hardware.read32(DATA)]).toEqual([1, 0]);
});

test.each([
  ["nothing", "nop", 0],
  ["CLREX", "clrex", 1],
  ["an exception return", "adr x4, 1f; msr elr_el1, x4; mov x4, #0x3c5; msr spsr_el1, x4; eret; 1:", 1],
])("after %s between the pair, the status is as it should be", (_title, between, status) => {
  const cpu = program(`ldr x0, =DATA; mov x3, #9; ldxr x1, [x0]; ${between}; stxr w3, x0, [x0]; halt`);
  cpu.advance();
  expect([cpu.x(3), cpu.hardware.read32(DATA)]).toEqual([status, status ? 0 : DATA]);
});

test("WFE sleeps until another core sends an event", () => {
  const cpu = program("sevl; wfe; mov x1, #1; wfe; mov x1, #2; halt; .org 0x800; sev; halt", { cores: 2 });
  cpu.advance();
  expect(cpu.x(1)).toBe(1);
  expect(cpu.hardware.instructionCount).toBeLessThan(10);
  cpu.start(cpu.cores[1], SECOND);
  cpu.advance();
  expect(cpu.x(1)).toBe(2);
});

test("WFE ends when the location of a load-exclusive is written", () => {
  const cpu = program(
    "ldr x0, =DATA; 1: ldxr x1, [x0]; cbnz x1, 2f; wfe; b 1b; 2: halt; .org 0x800; ldr x0, =DATA; stlr x0, [x0]; halt",
    { cores: 2 },
  );
  cpu.advance();
  expect(cpu.hardware.instructionCount).toBeLessThan(10);
  cpu.start(cpu.cores[1], SECOND);
  cpu.advance();
  expect(cpu.x(1)).toBe(DATA);
});

test("the event stream ends a WFE each time that its bit of the counter rises", () => {
  const cpu = program("mov x0, #0x74; msr cntkctl_el1, x0; wfe; mrs x1, cntvct_el0; wfe; mrs x2, cntvct_el0; halt");
  cpu.advance();
  expect([cpu.x(1), cpu.x(2)]).toEqual([128, 384]);
});
