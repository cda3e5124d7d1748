// Programs that try exceptions, traps and system registers.
import type { Random } from "../random.ts";
import { CODE, EL0, EL1, EL1_SP0, type Outcome, type Probe, type Program, SCTLR, TARGET } from "./program.ts";
import { ACCESSED, DEVICE, enableMmu, INNER_SHAREABLE, leaf, READ_ONLY, Tree, USER } from "./tables.ts";

const NORMAL_PAGE = 0x1000_0000;
const DEVICE_PAGE = NORMAL_PAGE + 0x1000;
const READ_ONLY_PAGE = NORMAL_PAGE + 0x2000;
const UNMAPPED_PAGE = NORMAL_PAGE + 0x3000;
const LEVELS = [EL0, EL1_SP0, EL1];

function mapPages(program: Program): void {
  const tree = new Tree(program, 12, 39).mapProgram();
  for (const [i, kind] of [0n, DEVICE, READ_ONLY].entries()) {
    const entry = tree.entryFor(BigInt(NORMAL_PAGE + 0x1000 * i), 3);
    tree.write(entry, leaf(TARGET + 0x1000 * i, 3) | ACCESSED | INNER_SHAREABLE | USER | kind);
  }
  enableMmu(program, tree, new Tree(program, 12, 39));
  program.set("cpacr_el1", 3 << 20);
}

/** A mode with random flags and masks. */
function drawSpsr(random: Random, mode = random.pick(LEVELS)): number {
  return ((random.below(16) << 28) | (random.below(16) << 6) | (mode & 15)) >>> 0;
}

/** For where QEMU 7.2 goes on but the architecture takes an exception, at the instruction with the given index. */
function raises(probe: Probe, syndrome: number, { far = 0n, index = 0 } = {}): Probe {
  const spsr = BigInt(probe.spsr ?? EL1);
  const vector = { 0: 0x400n, 4: 0n, 5: 0x200n }[Number(spsr & 15n)];
  const inputs = { x0: BigInt(probe.x0 ?? 0), x1: BigInt(probe.x1 ?? 0) };
  const correct = (outcome: Outcome, start: bigint) =>
    Object.assign(outcome, inputs, { vector, esr: BigInt(syndrome), far, elr: start + BigInt(4 * index), spsr });
  return { ...probe, correct };
}

/** When MSR (immediate) traps, QEMU 7.2 has op1 and op2 in each other's places in the syndrome. */
function correctMaskTrap(outcome: Outcome): void {
  const isMaskTrap = (outcome.esr & 0xfc30_3c00n) === 0x6000_1000n;
  const differing = ((outcome.esr >> 14n) ^ (outcome.esr >> 17n)) & 7n;
  if (isMaskTrap) outcome.esr ^= (differing << 14n) | (differing << 17n);
}

function dataAbort(spsr: number, status: number): number {
  return (spsr & 4 ? 0x9600_0000 : 0x9200_0000) + status;
}

export function exceptionEntry(program: Program, random: Random): void {
  mapPages(program);
  for (let count = 0; count < 200; count++) {
    const number = random.below(0xf000);
    program.set("cpacr_el1", random.below(4) << 20);
    program.set("sp_el0", 16 * random.below(1000));
    program.run("mov sp, x0", 16 * random.below(1000));
    const code = random.pick([
      ...["svc", "brk", "udf", "hlt"].map((name) => `${name} #${number}`),
      ...["dcps1", "drps", "br x0", "ret x0", "mov x0, sp", "mrs x0, currentel", "mrs x0, spsel", "mrs x0, sp_el0"],
      ...[
        "fadd d0, d0, d0",
        "mrs x1, fpcr",
        "msr fpsr, xzr",
        "ldr q0, [x1]",
        "ld1 {v0.b}[0], [x1]",
        "aese v0.16b, v0.16b",
      ],
      `msr spsel, #${number & 1}; mov x0, sp`,
      `msr daifset, #${number & 15}`,
      `msr daifclr, #${number & 15}`,
    ]);
    const x0 = random.oneIn(4) ? NORMAL_PAGE : CODE + random.between(1, 3);
    program.probe({ code, spsr: drawSpsr(random), x0, x1: UNMAPPED_PAGE, correct: correctMaskTrap });
  }
  // A misaligned PC comes before an instruction abort. QEMU 7.2 has them the other way round.
  program.probe({
    code: "br x0",
    x0: UNMAPPED_PAGE + 2,
    correct: (outcome) => Object.assign(outcome, { esr: 0x8a00_0000n }),
  });
  for (const code of ["eret", "hvc #0", "smc #0"]) program.probe({ code, spsr: EL0 });
}

export function illegalReturns(program: Program, random: Random): void {
  mapPages(program);
  const ILLEGAL = 1 << 20;
  for (let mode = 0; mode < 16; mode++) {
    for (const illegal of [0, ILLEGAL]) program.probe({ code: "mov x0, #1", spsr: drawSpsr(random, mode) + illegal });
  }
}

export function singleStep(program: Program, random: Random): void {
  mapPages(program);
  const STEP_PENDING = 1 << 21;
  program.set("oslar_el1", 0);
  for (let count = 0; count < 200; count++) {
    program.set("mdscr_el1", (random.oneIn(8) ? 0 : 1) | (random.below(2) << 13));
    const code = random.pick([
      ...[
        "add x1, x1, #1; add x1, x1, #1",
        "b 1f; nop; 1: nop",
        "cbz x1, 1f; nop; 1: nop",
        "ldr x1, [x0]",
        "ldxr x1, [x0]",
      ],
      ...["svc #5", "brk #6", "udf #7", "ldr x1, [x1]", "br x0", "cmp x1, #1", "isb", "mrs x1, nzcv", "fmov d0, x1"],
    ]);
    program.probe({
      code,
      spsr: drawSpsr(random) + (random.oneIn(4) ? 0 : STEP_PENDING),
      x0: NORMAL_PAGE,
      x1: random.below(2),
    });
  }
  // The OS lock holds back every debug exception but BRK's. QEMU 7.2 steps regardless.
  program.set("oslar_el1", 1);
  program.set("mdscr_el1", 1);
  program.probe({
    code: "nop",
    spsr: EL0,
    correct: (outcome, start) => Object.assign(outcome, { esr: 0x5600_0000n, elr: start + 8n }),
  });
}

/** Breakpoints and watchpoints on addresses. */
export function debugEvents(program: Program, random: Random): void {
  mapPages(program);
  program.set("oslar_el1", 0);
  for (let count = 0; count < 200; count++) {
    const [breakpoint, watchpoint] = [random.below(6), random.below(4)];
    const control = () => (random.below(4) << 1) | (random.oneIn(8) ? 0 : 1);
    program.set("mdscr_el1", (random.oneIn(8) ? 0 : 1 << 15) | (random.oneIn(4) ? 0 : 1 << 13));
    program.set(`dbgbvr${breakpoint}_el1`, CODE + 4);
    program.set(`dbgbcr${breakpoint}_el1`, control() | 0x1e0);
    program.set(`dbgwvr${watchpoint}_el1`, NORMAL_PAGE + 16);
    const watched = random.pick([0xff << 5, 0x0f << 5, 0x30 << 5, 0x04 << 5, (0xff << 5) | (4 << 24)]);
    program.set(`dbgwcr${watchpoint}_el1`, control() | (random.between(1, 3) << 3) | watched);
    const [name, bytes] = random.pick([
      ["ldrb w1", 1],
      ["strh w1", 2],
      ["ldr w1", 4],
      ["ldtr w1", 4],
      ["str x1", 8],
    ]);
    const spsr = drawSpsr(random);
    if (random.oneIn(3)) {
      program.run(`adr x0, 8f; msr dbgbvr${breakpoint}_el1, x0; isb`);
      program.probe({ code: "add x1, x1, #1; 8: add x1, x1, #1", spsr });
    } else {
      // QEMU 7.2 matches unaligned accesses too widely, and its FAR may lie outside the access.
      const x0 = NORMAL_PAGE + (random.between(8, 35) & -bytes);
      program.probe({
        code: `${name}, [x0]`,
        spsr,
        x0,
        ignore: (outcome) => Object.assign(outcome, { far: outcome.far & ~15n }),
      });
    }
    program.run(`msr dbgbcr${breakpoint}_el1, xzr; msr dbgwcr${watchpoint}_el1, xzr`);
  }
}

export function alignment(program: Program, random: Random): void {
  mapPages(program);
  const [CHECK_ACCESSES, CHECK_STACK_EL1, CHECK_STACK_EL0] = [2, 8, 16];
  const ACCESSES: [code: string, alignment: number, always?: boolean][] = [
    ["ldrb w1, [x0]", 1],
    ["ldrsh x1, [x0]", 2],
    ["str w1, [x0]", 4],
    ["ldr x1, [x0], #8", 8],
    ["ldp w1, w2, [x0]", 4],
    ["stp x1, x1, [x0]", 8],
    ["ldr d0, [x0]", 8],
    ["ldr q0, [x0]", 16],
    ["ld1 {v0.4s}, [x0]", 4],
    ["ldxr w1, [x0]", 4, true],
    ["ldaxp x1, x2, [x0]", 16, true],
    ["stxr w2, x1, [x0]", 8, true],
    ["ld1 {v0.8h, v1.8h}, [x0]", 2],
    ["st2 {v0.2d, v1.2d}, [x0]", 8],
    ["ldar x1, [x0]", 8, true],
    ["stlrh w1, [x0]", 2, true],
  ];
  for (let count = 0; count < 300; count++) {
    const [code, bytes, always] = random.pick(ACCESSES);
    const [checked, page, spsr] = [random.oneIn(2), random.pick([NORMAL_PAGE, DEVICE_PAGE]), random.pick(LEVELS)];
    program.set("sctlr_el1", SCTLR | 1 | (checked ? CHECK_ACCESSES : 0));
    const x0 = page + random.pick([0, 1, 2, 4, 8, 12, 16]);
    const store = code.startsWith("st");
    // QEMU 7.2 checks no alignment for Device memory, and with SCTLR_EL1.A only that of some instructions. A store
    // that it lets through must leave memory as it was.
    const faults = x0 % bytes !== 0 && (checked || always || page === DEVICE_PAGE);
    if (store) program.run("clrex; movi v0.2d, #0; movi v1.2d, #0; stp q0, q1, [x0]; stp q0, q1, [x0, #32]", page);
    const probe = { code, spsr, x0 };
    program.probe(faults ? raises(probe, dataAbort(spsr, store ? 0x61 : 0x21), { far: BigInt(x0) }) : probe);
  }
  for (let count = 0; count < 60; count++) {
    const [checks, spsr, x0] = [random.below(4) << 3, random.pick(LEVELS), NORMAL_PAGE + random.pick([0, 8])];
    program.set("sctlr_el1", SCTLR | 1 | checks);
    const probe = {
      code: `mov sp, x0; ${random.pick(["ldr x1, [sp, #8]", "ldp x1, x2, [sp]", "ldr q0, [sp]"])}`,
      spsr,
      x0,
    };
    // QEMU never checks the stack pointer.
    const faults = x0 % 16 !== 0 && checks & (spsr === EL0 ? CHECK_STACK_EL0 : CHECK_STACK_EL1);
    program.probe(faults ? raises(probe, 0x9a00_0000, { index: 1 }) : probe);
  }
}

export function userTraps(program: Program, random: Random): void {
  mapPages(program);
  const [UMA, DZE, UCT, NO_WFI_TRAP, NO_WFE_TRAP, UCI] = [9, 14, 15, 16, 18, 26].map((bit) => 1 << bit);
  const timers = ["p", "v"].flatMap((timer) => [`mrs xzr, cnt${timer}_tval_el0`, `msr cnt${timer}_cval_el0, x0`]);
  for (let count = 0; count < 300; count++) {
    program.set("sctlr_el1", SCTLR | 1 | (random.word() & (UMA | DZE | UCT | UCI)));
    program.set("cntkctl_el1", random.word() & 0x303);
    const code = random.pick([
      ...["mrs x1, daif", "msr daif, x1", "msr daifclr, #1", "mrs x1, ctr_el0", "mrs x1, dczid_el0", "wfi"],
      ...["dc zva", "dc cvau", "dc cvac", "dc civac", "ic ivau", "dc ivac", "dc cisw", "at s1e0r"].map(
        (name) => `${name}, x0`,
      ),
      ...[
        "ic iallu",
        "tlbi vmalle1",
        "msr tpidrro_el0, x0",
        "msr tpidr_el0, x0; mrs x1, tpidr_el0",
        "mrs x1, midr_el1",
      ],
      ...["mrs xzr, cntpct_el0", "mrs xzr, cntvct_el0", "mrs xzr, cntfrq_el0", "msr cntfrq_el0, x0", ...timers],
    ]);
    program.probe({ code, spsr: EL0, x0: NORMAL_PAGE + random.below(512), correct: correctMaskTrap });
  }
  // QEMU never traps WFE. The first one may only clear the event register.
  program.set("sctlr_el1", SCTLR | 1 | NO_WFI_TRAP);
  program.probe(raises({ code: "sevl; wfe; wfe", spsr: EL0 }, 0x07e0_0001, { index: 2 }));

  program.set("sctlr_el1", SCTLR | 1 | DZE | UCI | NO_WFE_TRAP);
  for (const spsr of [EL0, EL1]) {
    for (const x0 of [READ_ONLY_PAGE, UNMAPPED_PAGE]) program.probe({ code: "dc zva, x0", spsr, x0: x0 + 9 });
    // QEMU ignores cache maintenance, but it translates its address, and faults with CM and WnR set.
    const probe = { code: "dc civac, x0", spsr, x0: UNMAPPED_PAGE };
    program.probe(raises(probe, dataAbort(spsr, 0x147), { far: BigInt(UNMAPPED_PAGE) }));
  }
  // Nothing outside op1 = 3 is open to EL0.
  for (let count = 0; count < 100; count++) {
    const word = 0xd508_0001 + (random.below(2) << 21) + (random.below(3) << 19) + (random.below(2 ** 11) << 5);
    program.probe({ code: `.inst ${word + (random.pick([0, 0, 0, 1, 2, 4, 6]) << 16)}`, spsr: EL0 });
  }
}

/** Registers, with the bits that must read back. */
const WRITABLE: Record<string, bigint> = {
  tpidr_el0: -1n,
  tpidrro_el0: -1n,
  tpidr_el1: -1n,
  far_el1: -1n,
  elr_el1: -1n,
  sp_el0: -1n,
  mair_el1: -1n,
  cntp_cval_el0: -1n,
  cntv_cval_el0: -1n,
  ttbr0_el1: ~0xf000_0000_003fn,
  ttbr1_el1: ~0xf000_0000_003fn,
  tcr_el1: 0x73_7fff_7fbfn,
  esr_el1: 0xffff_ffffn,
  spsr_el1: 0xf030_03cfn,
  contextidr_el1: 0xffff_ffffn,
  par_el1: 0xff00_0fff_ffff_f180n,
  cpacr_el1: 0x30_0000n,
  cntkctl_el1: 0x3ffn,
  csselr_el1: 3n,
  mdscr_el1: 0x1000n,
  dbgbvr0_el1: 0xffff_ffff_fffcn,
  dbgwvr3_el1: 0xffff_ffff_fff8n,
  dbgbcr5_el1: 0xf_e006n,
  dbgwcr0_el1: 0x1ffen,
  osdlr_el1: 1n,
};

const IDENTITY = ["id_aa64isar0_el1", "id_aa64isar1_el1", "id_aa64mmfr1_el1", "id_aa64pfr1_el1"];
const RESERVED_IDENTITY = ["s3_0_c0_c4_4", "s3_0_c0_c4_7", "s3_0_c0_c6_2", "s3_0_c0_c7_2", "s3_0_c0_c3_7"];
const ABSENT = [
  "hcr_el2",
  "scr_el3",
  "sp_el1",
  "elr_el2",
  "s3_0_c4_c2_3",
  "s3_0_c1_c2_0",
  "s3_0_c12_c12_5",
  "oslar_el1",
];

export function systemRegisters(program: Program, random: Random): void {
  for (const [name, bits] of Object.entries(WRITABLE)) {
    for (const x0 of [bits, random.bits(64) & bits, 0n])
      program.probe({ code: `msr ${name}, x0; isb; mrs x1, ${name}`, x0 });
  }
  for (const name of ["nzcv", "daif"]) program.probe({ code: `msr ${name}, x0; mrs x1, ${name}`, x0: random.bits(64) });
  for (const name of [...IDENTITY, ...RESERVED_IDENTITY, ...ABSENT, "ctr_el0", "dczid_el0", "isr_el1", "oslsr_el1"]) {
    program.probe({ code: `mrs x1, ${name}`, x1: -1 });
  }
  for (const name of ["s3_0_c0_c0_0", "s3_0_c4_c2_2", "s3_3_c14_c0_2"]) program.probe({ code: `msr ${name}, x0` });
  // Our core has no big-endian mode, and says so.
  program.probe({
    code: "mrs x1, id_aa64mmfr0_el1",
    correct: (outcome) => Object.assign(outcome, { x1: outcome.x1 & ~0xf00n }),
  });
  for (const x0 of [0, 1]) program.probe({ code: "msr oslar_el1, x0; isb; mrs x1, oslsr_el1", x0 });
}

/** The two counters run at different rates, so deadlines are either past or far off. */
export function timers(program: Program, random: Random): void {
  for (let count = 0; count < 60; count++) {
    const name = random.pick(["cntp", "cntv"]);
    const control = random.below(4);
    const ticks = BigInt(random.pick([0, -1, -(2 ** 31), 2 ** 31 - 1, 0x7000_0000]));
    // A deadline before zero wraps round to the far future.
    const relative = `msr ${name}_tval_el0, x0`;
    const [write, x0] = random.oneIn(2)
      ? [`msr ${name}_cval_el0, x0`, random.pick([0n, 1n << 62n, -1n])]
      : [relative, ticks];
    program.run("1: mrs x0, cntpct_el0; cmp x0, #2; b.lo 1b");
    program.probe({
      code: `${write}; msr ${name}_ctl_el0, x1; isb; mrs x1, ${name}_ctl_el0`,
      x0,
      x1: control,
      // ISTATUS is unknown while the timer is off.
      ignore: (outcome) => {
        if (!(control & 1)) outcome.x1 &= 3n;
      },
    });
    const elapsed = `mrs x1, ${name}_tval_el0; sub w1, w0, w1; lsr w1, w1, #29`;
    if (control & 1) program.probe({ code: `${relative}; isb; ${elapsed}`, x0: ticks });
  }
  for (const name of ["cntp", "cntv"]) {
    const wait = `1: mrs x1, ${name}_ctl_el0; tbz x1, #2, 1b`;
    const overdue = `mrs x0, ${name}ct_el0; mrs x2, ${name}_cval_el0; cmp x0, x2; cset x0, hs; cmp x0, x0`;
    program.probe({
      code: `msr ${name}_tval_el0, x0; msr ${name}_ctl_el0, x1; isb; ${wait}; ${overdue}`,
      x0: 500,
      x1: 3,
    });
  }
}
