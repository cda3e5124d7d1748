// The architecture lets a TLB forget at any time, so no oracle can say when a stale entry shows. Ours keeps them.
import { expect, test } from "bun:test";
import { RAM } from "../support/hardware.ts";
import { DATA, program } from "./program.ts";

const PAGE = 0x1_0000_0000;
const [LEVEL2, LEVEL3, OLD, NEW] = [0, 1, 2, 3].map((page) => DATA + 0x1000 * page);
const NOT_GLOBAL_PAGE = 0xc03;

/** Both cores read the page, it is remapped, the first runs `maintenance`, and both read it again. */
function readsAfter(maintenance: string) {
  const cpu = program(
    `ldr x0, =${PAGE}; ldr x1, [x0]; halt
     .org 0x100; ldr x2, =${PAGE / 0x1000}; ${maintenance}; dsb ish; isb
     b 1f; .org 0x200; 1: ldr x1, [x0]; halt`,
    { cores: 2 },
  );
  const { hardware } = cpu;
  const put = (address: number, value: number) => hardware.write(address, 8, BigInt(value));
  const resume = (core: number, offset: number) => {
    cpu.state(core).pc[0] = BigInt(RAM + offset);
    cpu.cores[core].member("irq").drive(true);
    cpu.advance(200_000);
    cpu.cores[core].member("irq").drive(false);
    cpu.advance(200_000);
  };
  put(Number(cpu.state().system("TTBR0_EL1")[0]) + 8 * 4, LEVEL2 + 3);
  put(LEVEL2, LEVEL3 + 3);
  put(LEVEL3, OLD + NOT_GLOBAL_PAGE);
  put(OLD, 1);
  put(NEW, 2);
  cpu.start(cpu.cores[1], RAM);
  cpu.advance();
  put(LEVEL3, NEW + NOT_GLOBAL_PAGE);
  resume(0, 0x100);
  resume(1, 0x200);
  return [0, 1].map((core) => ["neither", "stale", "fresh"][cpu.x(1, core)]);
}

test.each([
  ["with no invalidation, both cores keep the old mapping", "nop", "stale", "stale"],
  ["a local invalidation leaves the other core's", "tlbi vae1, x2", "fresh", "stale"],
  ["a broadcast one reaches both", "tlbi vae1is, x2", "fresh", "fresh"],
  ["one for another page does nothing", "add x2, x2, #1; tlbi vae1is, x2", "stale", "stale"],
  ["nor one for another ASID", "movk x2, #5, lsl #48; tlbi vae1is, x2; tlbi aside1is, x2", "stale", "stale"],
  ["one for every ASID does", "movk x2, #5, lsl #48; tlbi vaae1is, x2", "fresh", "fresh"],
  ["and one for the whole ASID", "tlbi aside1is, xzr", "fresh", "fresh"],
])("%s", (_title, maintenance, ...expected) => {
  expect(readsAfter(maintenance)).toEqual(expected);
});

test("invalidating one page of a block drops all of the block", () => {
  const [BLOCK, SIZE] = [0x401, 2 << 20];
  const cpu = program(
    `ldr x0, =${PAGE + 0x1000}; ldr x1, [x0]
     ldr x2, =${LEVEL2}; ldr x3, =${RAM + SIZE + BLOCK}; str x3, [x2]
     ldr x2, =${PAGE / 0x1000 + 7}; tlbi vae1, x2; dsb ish; isb; ldr x4, [x0]; halt`,
  );
  const put = (address: number, value: number) => cpu.hardware.write(address, 8, BigInt(value));
  put(Number(cpu.state().system("TTBR0_EL1")[0]) + 8 * 4, LEVEL2 + 3);
  put(LEVEL2, RAM + BLOCK);
  put(RAM + 0x1000, 1);
  put(RAM + SIZE + 0x1000, 2);
  cpu.advance();
  expect([cpu.x(1), cpu.x(4)]).toEqual([1, 2]);
});
