// Cases that random instructions seldom reach in compiled code: equal operands, and accesses that take the fast path.
import { expect, test } from "bun:test";
import { DATA, program } from "./program.ts";

const EDGES = [0n, 1n, -1n, 0x7fff_ffffn, 0x8000_0000n, 0xffff_ffffn, 2n ** 63n - 1n, -(2n ** 63n)];
const CONDITIONS = "eq ne cs cc mi pl vs vc hi ls ge lt gt le".split(" ");
const SETTERS = ["cmp A, B", "cmn A, B", "tst A, B", "cmp B, A; adcs C, A, B", "cmp B, #0; ccmp A, B, #9, ge"];
const TURNS = 100;

test.each(SETTERS)("each condition after %s is as interpreted, at every pair of edge values", (setter) => {
  const checks = ["w", "x"].flatMap((width) => {
    const code = setter.replace(/[ABC]/g, (letter) => `${width}${"ABC".indexOf(letter) + 1}`);
    return CONDITIONS.map((condition) => `${code}; cset x4, ${condition}; add x5, x4, x5, lsl #1`);
  });
  const source = `ldr x9, =DATA; adr x8, edges; mov x6, #0
    1: lsr x1, x6, #3; ldr x1, [x8, x1, lsl #3]; and x2, x6, #7; ldr x2, [x8, x2, lsl #3]; mov x5, #0
    ${checks.join("\n")}
    str w5, [x9], #4; add x6, x6, #1; cmp x6, #64; b.ne 1b; halt
    .balign 8; edges: .quad ${EDGES}`;
  const [interpreted, compiled] = [false, "eager"].map((jit) => {
    const cpu = program(source, { jit });
    cpu.advance();
    expect([cpu.x(6), cpu.hardware.jit.instructions > 64 * checks.length]).toEqual([64, Boolean(jit)]);
    return [...cpu.hardware.ram(DATA, 4 * 64)];
  });
  expect(compiled).toEqual(interpreted);
});

test("a 32-bit index is sign-extended only where the instruction says so", () => {
  // Zero-extended, the index leads from DATA to the page that is mapped 4 GiB above it.
  const cpu = program(
    `ldr x0, =DATA + 8; mov w1, #-8; mov x6, #${TURNS}
     1: ldr x2, [x0, w1, sxtw]; ldr x3, [x0, w1, uxtw]; subs x6, x6, #1; b.ne 1b; halt`,
    { jit: "eager" },
  );
  mapPages(cpu, 2 ** 32 + DATA, [DATA + 0x1000]);
  cpu.hardware.write32(DATA, 1);
  cpu.hardware.write32(DATA + 0x1000, 2);
  cpu.advance();
  expect([cpu.x(2), cpu.x(3), cpu.x(6)]).toEqual([1, 2, 0]);
});

test("an access across two pages follows the mapping of each", () => {
  // Not in the code page's slot of the fast TLB, which would keep the loop interpreted.
  const first = 2 ** 32 + 0x5000;
  const cpu = program(
    `ldr x0, =${first + 0xffe}; mov x6, #${TURNS}
     1: ldrb w1, [x0]; ldr w2, [x0]; subs x6, x6, #1; b.ne 1b; halt`,
    { jit: "eager" },
  );
  mapPages(cpu, first, [DATA, DATA + 0x2000]);
  cpu.hardware.write32(DATA + 0xffc, 0x2211_0000);
  cpu.hardware.write32(DATA + 0x2000, 0x4433);
  cpu.advance();
  expect([cpu.x(2), cpu.x(6)]).toEqual([0x4433_2211, 0]);
  expect(cpu.hardware.jit.instructions).toBeGreaterThan(TURNS / 2);
});

function mapPages({ hardware, state }, address: number, pages: number[]) {
  const [level2, level3] = [DATA + 0x8000, DATA + 0x9000];
  const put = (table: number, shift: number, value: number, next = 0) =>
    hardware.write(table + 8 * ((Math.floor(address / 2 ** shift) % 512) + next), 8, BigInt(value));
  put(Number(state().system("TTBR0_EL1")[0]), 30, level2 + 3);
  put(level2, 21, level3 + 3);
  for (const [index, page] of pages.entries()) put(level3, 12, page + 0x403, index);
}
