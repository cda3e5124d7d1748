import { expect, test } from "bun:test";
import { bringUp, Gr2d, Host1x, Smmu, Surface } from "../../bindings/drivers/index.ts";
import { createMachine, formatHangReport } from "../../hosts/node/index.ts";
import { ask, monitor } from "../api/support.ts";
import { assembleProgram, POLLS_GATED_UART } from "./support.ts";

const linesOf = (machine) => formatHangReport(machine.hangReport()).split("\n");

test("it says where each core is, and what one polls and for how long", async () => {
  using machine = await createMachine({ firmware: assembleProgram(POLLS_GATED_UART), memory: "16M" });
  await machine.runFor(5 + 2_000_001);
  expect(linesOf(machine)).toEqual([
    "the machine at 0.002000 s:",
    "  core 0: running, IRQs masked, in receive+0x8 <- main+0xc <- _start+0x4",
    "  cores 1, 2, 3: off",
    "  core 0 has polled LSR of serial@70006300 for 2 ms: 1000001 reads, all 0x0",
    "    in receive+0x4 <- main+0xc <- _start+0x4",
    "  no interrupt is pending",
  ]);
});

test("a loop that has ended is not polling, and asking does not alter the run", async () => {
  using asked = await monitor();
  using left = await monitor();
  for (const machine of [asked, left]) await machine.runFor("10ms");
  expect(asked.hangReport()).toMatchObject({ cores: [{ state: "waiting for an interrupt" }], polling: [], waits: [] });
  for (const machine of [asked, left]) await ask(machine, "primes 100");
  expect([asked.nowNs, asked.instructions]).toEqual([left.nowNs, left.instructions]);
});

test("it follows an interrupt from its device to its handler", async () => {
  using machine = await createMachine({ memory: "16M" });
  const [timers, gic] = ["timer@60005000", "interrupt-controller@50041000"].map((name) => machine.bus.device(name));
  timers.write("TMR1_2_PTV", { EN: 1, TMR_PTV: 10 }, 0);
  await machine.runFor("1ms");
  const state = () => linesOf(machine).at(-1);
  expect(state()).toBe("  SPI 0 from timer@60005000 is pending, but masked in GICD_ISENABLER");
  gic.write("GICD_ISENABLER", 1, 1);
  expect(state()).toEndWith("GICD_CTLR disables the distributor");
  for (const register of ["GICD_CTLR", "GICC_CTLR"]) gic.write(register, 1);
  expect(state()).toEndWith("masked by GICC_PMR");
  gic.write("GICC_PMR", 0xf0);
  expect(state()).toEndWith("pending, but GICD_ITARGETSR sends it to no core");
  gic.write("GICD_ITARGETSR", 1, 8);
  expect(state()).toEndWith("is pending");
  gic.read("GICC_IAR");
  expect(state()).toEndWith("is active: its handler has not written GICC_EOIR");
});

test("it says what a channel, its engine and its fence wait for", async () => {
  using machine = await createMachine({ memory: "32M" });
  const domain = new Smmu(machine.bus).createDomain();
  const gr2d = new Gr2d(machine.bus, await Host1x.open(machine.bus, domain));
  const surface = new Surface(domain, { width: 16, height: 16 });
  await (await gr2d.fill(surface, [1, 2, 3])).wait();
  expect(machine.hangReport().waits).toEqual([]);
  machine.faults.arm("gr2d:hang");
  for (let job = 0; job < 2; job++) await gr2d.fill(surface, [1, 2, 3]);
  await machine.runFor("1ms");
  expect(machine.hangReport().waits).toEqual([
    { device: "host1x@50000000", message: expect.stringMatching(/^channel \d+ waits for the engine of class 0x5\d$/) },
    { device: "gr2d@54140000", message: "it has hung, and waits for a reset" },
  ]);
});

test("it says what a transfer waits for", async () => {
  using machine = await createMachine({ memory: "16M" });
  const dma = await bringUp(machine.bus, "dma@60020000");
  dma.write("COMMAND", { GEN: 1 });
  dma.write("WCOUNT", { WCOUNT: 3 }, 2);
  dma.write("CSR", { ENB: 1, FLOW: 1, REQ_SEL: 15 }, 2);
  await machine.runFor("1ms");
  expect(linesOf(machine).at(-1)).toBe(
    "  dma@60020000: channel 2 waits for its peripheral's request, after 0 of 4 words",
  );
});
