import { expect, test } from "bun:test";
import { decode } from "fast-png";
import { bringUp, Clocks, DisplayController, Host1x, I2c, Smmu, Surface } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

const pixel = ({ data, width }, x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)];

function solid(domain, colour) {
  const surface = new Surface(domain, { width: 16, height: 16 });
  surface.write(Uint8Array.from({ length: 16 * 16 * 4 }, (_, at) => colour[at % 4] ?? 255));
  return surface;
}

async function lab() {
  const machine = await createMachine();
  machine.inputs.set("hdmi:connected", true);
  const smmu = new Smmu(machine.bus);
  return { machine, smmu, domain: smmu.createDomain() };
}

test.each([
  ["hdmi", 1, "hdmi", 1280, 60],
  ["dsi", 0, "panel@0", 720, 60.59],
])("%s lights up from head %d, and shows windows after a flip", async (output, head, name, width, refreshHz) => {
  const { machine, domain } = await lab();
  const display = await DisplayController.open(machine.bus, domain, { output, head });
  const screen = machine.display.screens.find((each) => each.lit);
  expect(screen).toMatchObject({ name, width });
  expect(screen.refreshHz).toBeCloseTo(refreshHz, 0);

  display.setBackground([16, 32, 48]);
  display.show(0, solid(domain, [255, 0, 0]), { x: 10, y: 10, width: 100, height: 100 });
  display.show(1, solid(domain, [0, 0, 255]), { x: 100, y: 100, opacity: 0.2 });
  expect(pixel(machine.display.frame(), 50, 50)).toEqual([0, 0, 0]);
  await display.flip();
  const frame = machine.display.frame();
  expect([0, 50, 105].map((at) => pixel(frame, at, at))).toEqual([
    [16, 32, 48],
    [255, 0, 0],
    [204, 0, 51],
  ]);
  expect([...decode(await machine.display.screenshot()).data.subarray(0, 3)]).toEqual([16, 32, 48]);
  expect(machine.findings).toEqual([]);

  using copy = await machine.clone();
  expect(copy.display.frame()).toEqual(frame);
});

test("a dark screen has no frame, and mistakes name their cause", async () => {
  const { machine, domain } = await lab();
  expect(machine.display.frame()).toBeUndefined();
  await expect(machine.display.screenshot()).rejects.toThrow("there is no picture on hdmi or panel@0");
  expect(() => machine.display.frame("vga")).toThrow('there is no screen "vga"');
  await expect(DisplayController.open(machine.bus, domain, { mode: "8k" })).rejects.toThrow('no display mode "8k"');
  const display = await DisplayController.open(machine.bus, domain, { output: "dsi", mode: "640x480" });
  expect(() => display.show(0, solid(domain, []), { x: 625 })).toThrow("leaves the 640x480 screen");
  // The panel shows only its own size.
  expect(machine.display.frame()).toBeUndefined();
});

test("freeing a buffer that an idle display shows faults in the SMMU, and looking does not", async () => {
  const { machine, smmu, domain } = await lab();
  const display = await DisplayController.open(machine.bus, domain);
  const [shown, spare] = [solid(domain, [255, 0, 0]), solid(domain, [])];
  display.show(0, shown);
  await display.flip();
  spare.free();
  await machine.runFor("1s");
  shown.free();
  expect(pixel(machine.display.frame(), 0, 0)).toEqual([0, 0, 0]);
  expect([smmu.takeFault(), machine.findings]).toEqual([undefined, []]);
  await machine.runFor("17ms");
  expect(smmu.takeFault()).toMatchObject({ kind: "page", address: shown.buffer.address, write: false });
  expect(machine.findings).toMatchObject([{ rule: "dma-unmapped", device: "dc@54200000" }]);
});

test("the vblank syncpoint counts frames with no timer, and interrupts on time when it is awaited", async () => {
  const { machine, domain } = await lab();
  await Host1x.open(machine.bus, domain);
  const host1x = machine.bus.device("host1x");
  const display = await DisplayController.open(machine.bus, domain);
  await display.flip();
  display.device.write("CONT_SYNCPT_VSYNC", { VSYNC_INDX: 26, VSYNC_EN: true });
  expect(machine.engine.hardware.nextActivityNs).toBe(Infinity);
  const startNs = machine.nowNs;
  const periodNs = Math.ceil(1e9 / machine.display.screens[0].refreshHz);
  await machine.runFor(600 * periodNs - 1);
  expect(host1x.read("SYNCPT", 26)).toBe(599);

  host1x.write("SYNCPT_INT_THRESH", 603, 26);
  host1x.write("SYNCPT_THRESH_INT_ENABLE_CPU0", 1 << 26);
  await host1x.interrupt().wait();
  expect(machine.nowNs - startNs).toBe(603 * periodNs);
  display.device.write("INCR_SYNCPT", { COND: 1, INDX: 9 });
  expect(host1x.read("SYNCPT", 9)).toBe(0);
  await display.vblank();
  expect([host1x.read("SYNCPT", 9), host1x.read("SYNCPT", 26)]).toEqual([1, 604]);
});

const isLit = (machine) => machine.display.screens.some((screen) => screen.lit);

test("HDMI goes dark when the SOR loses its clock", async () => {
  const { machine, domain } = await lab();
  await DisplayController.open(machine.bus, domain, { output: "hdmi", head: 1 });
  expect(isLit(machine)).toBe(true);
  new Clocks(machine.bus).disable("sor1");
  expect(isLit(machine)).toBe(false);
});

test("a DSI panel that has been told to turn off is dark, though video still comes", async () => {
  const [DCS_WRITE, DISPLAY_OFF] = [0x05, 0x28];
  const { machine, domain } = await lab();
  await DisplayController.open(machine.bus, domain, { output: "dsi", head: 0 });
  const dsi = machine.bus.device("dsi@54300000");
  dsi.write("CONTROL", dsi.read("CONTROL") | 1);
  dsi.write("WR_DATA", DCS_WRITE | (DISPLAY_OFF << 8));
  dsi.write("TRIGGER", 2);
  await machine.runFor("50ms");
  expect(isLit(machine)).toBe(false);
});

test("a monitor's EDID answers only while it is plugged in", async () => {
  const { machine } = await lab();
  const pads = await bringUp(machine.bus, "dpaux@54040000");
  pads.write("HYBRID_PADCTL", { MODE: 1 });
  pads.write("HYBRID_SPARE", 0);
  const ddc = await I2c.open(machine.bus, "hdmi_ddc");
  expect([...(await ddc.read(0x50, 2, [0]))]).toEqual([0, 255]);
  machine.inputs.set("hdmi:connected", false);
  await expect(ddc.read(0x50, 2, [0])).rejects.toThrow("nothing acknowledges");
});
