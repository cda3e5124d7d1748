import { describe, expect, test } from "bun:test";
import { SystemMmu } from "../../../bindings/drivers/index.ts";
import { machines, PAGE, plain } from "./support.ts";

const open = machines();
const MIB = 1 << 20;

describe.each([
  ["v3.3", "lab-sysmmu-v3", "copy0"],
  ["v5", "lab-iommu", "copy2"],
])("System MMU %s", (version, board, master) => {
  /** Only the engine's reads are translated. */
  async function withMmu() {
    const lab = await open(board, master);
    const mmu = new SystemMmu(lab.bus, "sysmmu0");
    return { ...lab, mmu, registers: lab.bus.device("sysmmu0"), to: plain(lab.bus, 2 * MIB) };
  }

  test("a section, a large page and a small one take a walk each", async () => {
    const { machine, bus, mmu, to, engine } = await withMmu();
    const from = mmu.allocate(MIB + 17 * PAGE, MIB);
    for (const offset of [0, MIB, MIB + 16 * PAGE]) {
      bus.write32(from.physical + offset + 8, offset + 1);
      await engine.copy(from.address + offset, to.address, offset === MIB + 16 * PAGE ? PAGE : 16 * PAGE);
      expect(bus.read32(to.physical + 8)).toBe(offset + 1);
    }
    expect(machine.gauges.get("sysmmu0:tlb-misses")).toBe(3);
  });

  test("a fault blocks the master, which goes on once the page is there", async () => {
    const { bus, mmu, registers, to, engine, broken } = await withMmu();
    const { physical } = plain(bus);
    bus.write32(physical, 77);
    engine.start(0x7000, to.address, 4);
    await registers.interrupt().wait();
    expect(mmu.takeFault()).toEqual({ kind: "unmapped", address: 0x7000, write: false });
    mmu.map(0x7000, physical, PAGE);
    await bus.delay("1ms");
    expect([engine.busy, registers.read("STATUS.BLOCKED")]).toEqual([true, 1]);
    mmu.resume();
    await engine.finished();
    expect(bus.read32(to.physical)).toBe(77);
    expect(broken()).toEqual(["dma-unmapped"]);
  });

  test("blocking holds DMA, and the table base may change only then", async () => {
    const { bus, mmu, registers, to, engine, broken } = await withMmu();
    const base = registers.read("PT_BASE");
    registers.write("CTRL", { ENABLE: 1, BLOCK: 1 });
    engine.start(mmu.allocate(PAGE).address, to.address, PAGE);
    for (const value of [0, base]) registers.write("PT_BASE", value);
    await bus.delay("1ms");
    expect([engine.busy, broken()]).toEqual([true, []]);
    mmu.resume();
    await engine.finished();
    registers.write("PT_BASE", 0);
    expect(broken()).toEqual(["sysmmu-not-blocked"]);
  });

  test("only a flush that covers a page drops it", async () => {
    const { machine, mmu, registers, to, broken, expectCopy } = await withMmu();
    const from = mmu.allocate(PAGE);
    const flush = (address) => {
      if (version === "v3.3") return registers.write("FLUSH_ENTRY", address | 1);
      registers.write("FLUSH_START", address);
      registers.write("FLUSH_END", address + 3 * PAGE);
      registers.write("FLUSH_RANGE", 1);
    };
    await expectCopy(from, to);
    await mmu.unmap(from.address, { flush: false });
    flush(from.address + PAGE);
    await expectCopy(from, to);
    expect(broken()).toEqual(["stale-iommu-entry"]);
    flush(from.address);
    expect(machine.explainDma(master, from.address).end).toBe("fault");
  });

  test("block-timeout makes a flush wait in vain", async () => {
    const { machine, mmu } = await withMmu();
    machine.faults.arm("sysmmu0:block-timeout");
    expect(await mmu.flush().catch((error) => error.code)).toBe("timeout");
    await mmu.flush();
  });
});
