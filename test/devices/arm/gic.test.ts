import { expect, test } from "bun:test";
import { BASE, rig } from "../../support/hardware.ts";

const SPURIOUS = 1023;

/** A GIC for two cores with shared interrupts 32 to 63 enabled, and aimed at the first, which the host stands for. */
function gic() {
  const made = rig("gic-400", { cores: 2, lines: 64 });
  made.write("GICD_CTLR", 1);
  made.write("GICC_CTLR", 1);
  made.write("GICC_PMR", 0xf0);
  made.write("GICD_ISENABLER", -1, 1);
  for (let word = 8; word < 16; word++) made.write("GICD_ITARGETSR", 0x0101_0101, word);
  return {
    ...made,
    line: (id, high) => made.block.member("spi", id - 32).drive(high),
    priority: (id, value) => made.hardware.write(BASE + 0x400 + id, 1, BigInt(value)),
    target: (id, cores) => made.hardware.write(BASE + 0x800 + id, 1, BigInt(cores)),
  };
}

test("it says how many lines and cores it has", () => {
  expect(gic().read("GICD_TYPER") & 0xff).toBe(0x22);
});

test("a level interrupt comes again after its end, until its line falls", () => {
  const { line, read, write, high } = gic();
  line(40, true);
  expect([high("irq"), read("GICC_IAR"), high("irq"), read("GICC_IAR")]).toEqual([true, 40, false, SPURIOUS]);
  write("GICC_EOIR", 40);
  expect(high("irq")).toBe(true);
  line(40, false);
  expect([high("irq"), read("GICC_IAR")]).toEqual([false, SPURIOUS]);
});

test("an edge is remembered once, even while its interrupt is disabled", () => {
  const { line, read, write, high } = gic();
  write("GICD_ICFGR", 2 << 16, 2);
  write("GICD_ICENABLER", 1 << 8, 1);
  for (const level of [true, false, true, false]) line(40, level);
  expect([high("irq"), read("GICD_ISPENDR", 1)]).toEqual([false, 1 << 8]);
  write("GICD_ISENABLER", 1 << 8, 1);
  expect(read("GICC_IAR")).toBe(40);
  write("GICC_EOIR", 40);
  expect(high("irq")).toBe(false);
});

test("only a more urgent interrupt preempts, and ends unwind the running priority", () => {
  const { line, priority, read, write, high } = gic();
  for (const [id, value] of [
    [33, 0x80],
    [34, 0x80],
    [35, 0x40],
  ])
    priority(id, value);
  line(34, true);
  line(33, true);
  expect([read("GICC_IAR"), read("GICC_RPR"), high("irq"), read("GICC_HPPIR")]).toEqual([33, 0x80, false, 34]);
  line(35, true);
  expect([read("GICC_IAR"), read("GICC_RPR")]).toEqual([35, 0x40]);
  write("GICC_EOIR", 35);
  expect(read("GICC_RPR")).toBe(0x80);
  write("GICC_EOIR", 33);
  expect(read("GICC_RPR")).toBe(0xff);
});

test("the priority mask holds back its own level and below", () => {
  const { line, priority, write, high } = gic();
  priority(32, 0xa0);
  line(32, true);
  write("GICC_PMR", 0xa0);
  expect(high("irq")).toBe(false);
  write("GICC_PMR", 0xb0);
  expect(high("irq")).toBe(true);
});

test("a shared interrupt follows its targets", () => {
  const { line, target, high } = gic();
  line(50, true);
  expect([high("irq", 0), high("irq", 1)]).toEqual([true, false]);
  target(50, 2);
  expect(high("irq", 0)).toBe(false);
});

test("with split deactivation, an interrupt stays active until GICC_DIR", () => {
  const { line, read, write, high } = gic();
  write("GICC_CTLR", 0x201);
  line(32, true);
  write("GICC_EOIR", read("GICC_IAR"));
  expect([read("GICC_RPR"), read("GICD_ISACTIVER", 1), high("irq")]).toEqual([0xff, 1, false]);
  write("GICC_DIR", 32);
  expect([read("GICD_ISACTIVER", 1), high("irq")]).toEqual([0, true]);
});

test("software can raise an interrupt and take it back", () => {
  const { read, write, high } = gic();
  write("GICD_ISPENDR", 4, 1);
  expect(high("irq")).toBe(true);
  write("GICD_ICPENDR", 4, 1);
  expect(high("irq")).toBe(false);
  write("GICD_SGIR", (2 << 24) | 7);
  expect(read("GICC_IAR")).toBe(7);
});

test("a disabled distributor forwards nothing", () => {
  const { line, write, high } = gic();
  line(32, true);
  write("GICD_CTLR", 0);
  expect(high("irq")).toBe(false);
});

test("an interrupt cannot be aimed at a core that is not there, which is how drivers count them", () => {
  const { target, read } = gic();
  target(40, 0xff);
  expect(read("GICD_ITARGETSR", 10) & 0xff).toBe(0b11);
});
