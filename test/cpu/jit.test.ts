import { describe, expect, test } from "bun:test";
import { restoreCore, saveCore } from "../../bindings/snapshot/state.ts";
import { BASE, RAM } from "../support/hardware.ts";
import { DATA, program } from "./program.ts";

const FUNCTION = RAM + 0x2000;
const ADD_TWO = 0x9100_0821; // add x1, x1, #2
const RET = 0xd65f_03c0;
/** Enough turns of a loop for it to be compiled, however hot that has to be. */
const TURNS = 200_000;

const callOften = (target = "function") => `ldr x2, =${TURNS}; 1: bl ${target}; subs x2, x2, #1; b.ne 1b`;
const ADD_ONE = ".ltorg; .org 0x2000; function: add x1, x1, #1; ret";

describe.each([false, true, "eager"])("with jit: %p", (jit) => {
  function run(source, options = {}) {
    const cpu = program(source, { jit, ...options });
    cpu.advance(20e6);
    expect(cpu.hardware.jit.instructions > TURNS / 2).toBe(Boolean(jit));
    return cpu;
  }

  test("code that a store has changed never runs stale", () => {
    const patch = `ldr w3, =${ADD_TWO}; adr x4, function; str w3, [x4]`;
    expect(run(`${callOften()}; ${patch}; ${callOften()}; halt; ${ADD_ONE}`).x(1)).toBe(3 * TURNS);
  });

  test("a loop that changes its own next instruction runs the new one at once", () => {
    // Until the last turn, the store goes to data.
    const cpu = run(`ldr x2, =${TURNS}; ldr w3, =${ADD_TWO}; ldr x4, =DATA; adr x5, 2f
      1: subs x2, x2, #1; csel x6, x5, x4, eq; str w3, [x6]; 2: add x1, x1, #1; b.ne 1b; halt`);
    expect(cpu.x(1)).toBe(TURNS + 1);
  });

  test("a page can go from code to data and back", () => {
    const clear = "adr x4, function; mov x5, #64; 2: dc zva, x4; add x4, x4, #64; subs x5, x5, #1; b.ne 2b";
    const refill = `adr x4, function; ldr w3, =${ADD_TWO}; ldr w5, =${RET}; stp w3, w3, [x4]; str w5, [x4, #8]`;
    expect(run(`${callOften()}; ${clear}; ${refill}; ${callOften()}; halt; ${ADD_ONE}`).x(1)).toBe(5 * TURNS);
  });

  test("code that DMA has written never runs stale", () => {
    // Channel 0 of the APB DMA copies one word from the data to the function.
    const copy = `ldr x4, =${BASE}; ldr w3, =${ADD_TWO}; ldr x5, =DATA; str w3, [x5]; mov w3, #1 << 31; str w3, [x4]
      add x4, x4, #0x1000; adr x3, function; str w3, [x4, #0x10]; str w5, [x4, #0x18]; ldr w3, =0x20010000
      str w3, [x4, #0x1c]; ldr w3, =0x88000000; str w3, [x4]; mov x3, #20000; 2: subs x3, x3, #1; b.ne 2b`;
    const wire = (hardware) => hardware.map(hardware.add("dma", "tegra-apb-dma"), BASE, 0x2000);
    expect(run(`${callOften()}; ${copy}; ${callOften()}; halt; ${ADD_ONE}`, { wire }).x(1)).toBe(3 * TURNS);
  });

  test("a fault in the middle of a region sees the registers, flags and time of that instruction", () => {
    const cpu = run(`adr x0, vectors; msr vbar_el1, x0; ldr x2, =${TURNS}; ldr x4, =DATA; mov x5, #1 << 38
      b 1f; .ltorg; .org 0x100
      1: add x1, x1, #3; subs x2, x2, #1; csel x6, x5, x4, eq; ldr x7, [x6], #8; add x3, x3, #1; b 1b
      .org 0x800; vectors: .org 0xa00; mrs x10, elr_el1; mrs x11, spsr_el1; mrs x12, far_el1; halt`);
    expect([1, 3, 6, 10, 12].map((each) => cpu.x(each))).toEqual([3 * TURNS, TURNS - 1, 2 ** 38, RAM + 0x10c, 2 ** 38]);
    expect(cpu.x(11) >>> 28).toBe(0b0110);
    expect(cpu.hardware.instructionCount).toBe(6 + 6 * (TURNS - 1) + 4 + 4);
  });

  test.each([20_001, 20_002, 20_003])("an interrupt at tick %d comes at its very instruction", (tick) => {
    const wire = (_hardware, [core]) => core.member("timer.virtual").connect(core.member("irq"));
    const cpu = run(
      `adr x0, vectors; msr vbar_el1, x0; mov x0, #${tick}; msr cntv_cval_el0, x0; mov x0, #1; msr cntv_ctl_el0, x0
       msr daifclr, #2; 1: .rept 6; add x1, x1, #1; .endr; b 1b
       .org 0x800; vectors: .org 0xa80; mrs x10, elr_el1; msr cntv_ctl_el0, xzr; halt`,
      { wire },
    );
    const inLoop = Math.ceil((tick * 1e9) / 19.2e6) - 7;
    expect([cpu.x(1), cpu.x(10)]).toEqual([inLoop - Math.floor(inLoop / 7), RAM + 4 * (7 + (inLoop % 7))]);
  });

  test("restoring state over compiled code runs the restored code", () => {
    const { hardware, advance, x } = program(`${callOften()}; halt; ${ADD_ONE}`, { jit });
    const atStart = saveCore(hardware);
    advance(20e6);
    hardware.write32(FUNCTION, ADD_TWO);
    restoreCore(hardware, atStart);
    advance(20e6);
    expect(x(1)).toBe(2 * TURNS);
  });
});

test("more code than the caches hold still runs, and what is kept stays bounded", () => {
  // A megabyte of RAM has room to decode 16 pages. Each of these 40 is one large region.
  const page = `.balign 4096; .rept 100; ldp x5, x6, [x4]; add x1, x1, #1; .endr; b . + 4096 - 800`;
  const source = `ldr x4, =${DATA - 0x2000}; mov x2, #80; b 1f; .ltorg; .balign 4096; 1: .rept 40; ${page}; .endr
    .balign 4096; subs x2, x2, #1; b.ne 1b; halt`;
  const cpu = program(source, { jit: "eager", memory: 1 << 20 });
  cpu.advance(1e6);
  expect(cpu.x(1)).toBe(80 * 40 * 100);
  const { regions, bytes, enabled } = cpu.hardware.jit;
  expect([enabled, regions > 3000, bytes <= 16 << 20]).toEqual([true, true, true]);
});

test("where the host forbids compiling, the interpreter runs and the status says why", () => {
  const { Module } = WebAssembly;
  const refuse = () => {
    throw new WebAssembly.CompileError("disallowed by embedder");
  };
  WebAssembly.Module = new Proxy(Module, { construct: refuse });
  try {
    const cpu = program(`${callOften()}; halt; ${ADD_ONE}`, { jit: true });
    cpu.advance(20e6);
    expect(cpu.x(1)).toBe(TURNS);
    expect(cpu.hardware.jit).toMatchObject({ enabled: false, reason: "this host forbids compiling Wasm at run time" });
  } finally {
    WebAssembly.Module = Module;
  }
});
