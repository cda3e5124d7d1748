// A bare-metal program made of probes. A probe enters a few instructions by ERET and ends at their first exception,
// which is an SVC if all goes well. The handler records that exception and two registers.
import { readFileSync, writeFileSync } from "node:fs";
import { assemble, runTool, scratchFile } from "../toolchain.ts";

export const CODE = 0x8000_0000;
/** From here on EL1 may write: results, then the target, then translation tables. */
export const RESULTS = 0x8020_0000;
/** What random mappings lead to. Each word is a BRK with its own number, so a load or a jump shows where it went. */
export const TARGET = 0x8024_0000;
export const TARGET_BYTES = 0x4_0000;
export const TABLES = TARGET + TARGET_BYTES;
export const END = 0x8100_0000;
export const OUTPUT_BYTES = TABLES - RESULTS;
/** The word here is set on QEMU, where the program has to write its output to a file. */
export const ON_QEMU = CODE + 4;

export const EL0 = 0x3c0;
export const EL1_SP0 = 0x3c4;
export const EL1 = 0x3c5;

/** SCTLR_EL1 with its RES1 bits and both caches on. */
export const SCTLR = 0x30d0_1804;

const FIELDS = ["x0", "x1", "vector", "esr", "far", "elr", "spsr"] as const;
const RECORD_BYTES = 64;
const CLASSES_WITH_ADDRESS = [0x20n, 0x21n, 0x22n, 0x24n, 0x25n, 0x34n, 0x35n];

export type Outcome = Record<(typeof FIELDS)[number], bigint>;
export type Value = number | bigint;

export interface Probe {
  /** Instructions, separated by semicolons. */
  code: string;
  spsr?: number;
  x0?: Value;
  x1?: Value;
  /** More to say if the probe fails. */
  note?: string;
  /** Changes QEMU's outcome to the architecture's, where they differ. `start` is the address of the code. */
  correct?(outcome: Outcome, start: bigint): void;
  /** Clears, in either outcome, what the architecture leaves open. */
  ignore?(outcome: Outcome): void;
}

export function hex(value: Value): string {
  return `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;
}

function constant(register: string, value: Value): string {
  return ["movz", "movk", "movk", "movk"]
    .map((move, i) => `${move} ${register}, #${(BigInt(value) >> BigInt(16 * i)) & 0xffffn}, lsl #${16 * i}`)
    .join("; ");
}

// X26 points at the next record, X27 holds the SPSR to enter with, and X28 where to go on after the probe.
const PROLOGUE = `
  .arch armv8-a+crypto
  .global _start
_start:
  b 1f
on_qemu:
  .word 1
1:
  adr x0, vectors; msr vbar_el1, x0
  ${constant("x0", TARGET)}
  mov x1, #0
2:
  movz w2, #0xd420, lsl #16; orr w2, w2, w1, lsl #5; str w2, [x0, x1, lsl #2]
  add x1, x1, #1; cmp x1, #${TARGET_BYTES / 4}; b.ne 2b
  ${constant("x26", RESULTS)}
  b main
enter:
  str x30, [x26, #56]
  msr esr_el1, xzr; msr elr_el1, x30; msr spsr_el1, x27
  eret
record:
  stp x0, x1, [x26]
  mrs x0, esr_el1; stp x27, x0, [x26, #16]
  mrs x0, far_el1; mrs x1, elr_el1; stp x0, x1, [x26, #32]
  mrs x0, spsr_el1; str x0, [x26, #48]
  add x26, x26, #${RECORD_BYTES}
  br x28
  .balign 0x800
vectors:
  .rept 16
  mov x27, #. - vectors; b record
  .balign 0x80
  .endr
main:`;

const epilogue = (file: string) => `
  ${constant("x0", SCTLR)}; msr sctlr_el1, x0; isb
  ldr w0, on_qemu; cbnz w0, 1f
  ${constant("x0", 0x8400_0008)}; smc #0  // PSCI SYSTEM_OFF
1:
  mov x0, #1; adr x1, open; hlt #0xf000    // semihosting: SYS_OPEN, SYS_WRITE, SYS_EXIT
  adr x1, write; str x0, [x1]; mov x0, #5; hlt #0xf000
  mov x0, #0x18; adr x1, exit; hlt #0xf000
  .balign 8
open: .quad name, 5, ${Buffer.byteLength(file)}
write: .quad 0, ${RESULTS}, ${OUTPUT_BYTES}
exit: .quad 0x20026, 0
name: .asciz ${JSON.stringify(file)}
`;

/** Runs a program from `CODE` until it powers off, and returns `OUTPUT_BYTES` from `RESULTS`. */
export type Subject = (segments: { address: number; bytes: Uint8Array }[]) => Promise<Uint8Array>;

export class Program {
  readonly tables = new DataView(new ArrayBuffer(END - TABLES));
  #tableBytes = 0;
  readonly #lines = [PROLOGUE];
  readonly #probes: Probe[] = [];
  readonly #settings: Record<string, string> = {};

  /** Sets aside room for a translation table, and returns its address. */
  allocate(bytes: number): number {
    const start = Math.ceil(this.#tableBytes / bytes) * bytes;
    this.#tableBytes = start + bytes;
    return TABLES + start;
  }

  /** Adds instructions that run at EL1 between probes, and must not trap. */
  run(code: string, x0: Value = 0, x1: Value = 0): void {
    this.#lines.push(constant("x0", x0), constant("x1", x1), code);
  }

  set(register: string, value: Value): void {
    this.#settings[register] = `${register}=${hex(value)}`;
    this.#lines.push(constant("x0", value), `msr ${register}, x0; isb`);
  }

  probe(probe: Probe): void {
    this.#probes.push({ ...probe, note: [probe.note ?? "", ...Object.values(this.#settings)].join(" ") });
    this.run(
      `${constant("x27", probe.spsr ?? EL1)}; adr x28, 9f; bl enter; ${probe.code}; svc #0; 9:`,
      probe.x0,
      probe.x1,
    );
  }

  #build() {
    const [source, output, tables] = ["system.s", "output.bin", "tables.bin"].map(scratchFile);
    writeFileSync(source, [...this.#lines, epilogue(output)].join("\n"));
    const tableBytes = new Uint8Array(this.tables.buffer, 0, Math.max(this.#tableBytes, 8));
    writeFileSync(tables, tableBytes);
    const { elf, image } = assemble(source, CODE, {});
    image[ON_QEMU - CODE] = 0;
    // RAM starts at 1 GiB on QEMU's board, so this much of it covers the addresses that a Tegra has.
    const machine = "-M virt -cpu cortex-a57 -m 1040M -nodefaults -display none -semihosting".split(" ");
    runTool("qemu-system-aarch64", [
      ...machine,
      "-kernel",
      elf,
      "-device",
      `loader,file=${tables},addr=${TABLES},force-raw=on`,
    ]);
    const segments = [
      { address: CODE, bytes: image },
      { address: TABLES, bytes: tableBytes },
    ];
    return { segments, theirs: readFileSync(output) };
  }

  /** Runs on QEMU and on the subject. Returns the differences, and the kind of exception that ended each probe. */
  async compare(subject: Subject) {
    const { segments, theirs } = this.#build();
    const ours = Buffer.from(await subject(segments));
    const differences: string[] = [];
    const syndromes: string[] = [];
    for (const [index, probe] of this.#probes.entries()) {
      const at = index * RECORD_BYTES;
      const [expected, actual] = [theirs, ours].map(
        (output) => Object.fromEntries(FIELDS.map((name, i) => [name, output.readBigUInt64LE(at + 8 * i)])) as Outcome,
      );
      probe.correct?.(expected, theirs.readBigUInt64LE(at + 56));
      for (const outcome of [expected, actual]) {
        if (!CLASSES_WITH_ADDRESS.includes(outcome.esr >> 26n)) outcome.far = 0n;
        probe.ignore?.(outcome);
      }
      const abort = CLASSES_WITH_ADDRESS.includes(expected.esr >> 26n);
      const syndrome = hex(expected.esr >> 26n) + (abort ? `/${hex(expected.esr & 0x3fn)}` : "");
      syndromes.push(expected.esr ? syndrome : "none");
      const wrong = FIELDS.filter((name) => expected[name] !== actual[name]);
      if (wrong.length === 0) continue;
      const inputs = `spsr=${hex(probe.spsr ?? EL1)} x0=${hex(probe.x0 ?? 0)} x1=${hex(probe.x1 ?? 0)}`;
      const details = wrong.map((name) => `${name} should be ${hex(expected[name])}, is ${hex(actual[name])}`);
      differences.push(`${probe.code}: ${details.join("; ")} (${inputs} ${probe.note})`);
    }
    const [theirTarget, ourTarget] = [theirs, ours].map((output) => output.subarray(TARGET - RESULTS));
    const changed = theirTarget.findIndex((byte, at) => byte !== ourTarget[at]);
    if (changed >= 0) differences.push(`memory differs at ${hex(TARGET + changed)}`);
    return { differences, syndromes };
  }
}
