import { expect, test } from "bun:test";
import { decode } from "fast-png";
import { DisplayController } from "../../bindings/drivers/index.ts";
import { createMachine } from "../../hosts/node/index.ts";

const pixel = ({ data, width }, x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)];

function solid(bus, argb) {
  const address = bus.allocate(16 * 16 * 4);
  for (let at = 0; at < 16 * 16; at++) bus.write32(address + 4 * at, argb);
  return { address, width: 16, height: 16, pitch: 64, format: "argb8888" };
}

test.each([
  ["hdmi", 1, "hdmi", 1280, 60],
  ["dsi", 0, "panel@0", 720, 60.59],
])("%s lights up from head %d, and shows windows after a flip", async (output, head, name, width, refreshHz) => {
  using machine = await createMachine();
  machine.inputs.set("hdmi:connected", true);
  const display = await DisplayController.open(machine.bus, { output, head });
  const screen = machine.display.screens.find((each) => each.lit);
  expect(screen).toMatchObject({ name, width });
  expect(screen.refreshHz).toBeCloseTo(refreshHz, 0);

  display.setBackground(0x102030);
  display.show(0, solid(machine.bus, 0xffff0000), { x: 10, y: 10, width: 100, height: 100 });
  display.show(1, solid(machine.bus, 0xff0000ff), { x: 100, y: 100, opacity: 0.2 });
  expect(pixel(machine.display.frame(), 50, 50)).toEqual([0, 0, 0]);
  await display.flip();
  const frame = machine.display.frame();
  expect([0, 50, 105].map((at) => pixel(frame, at, at))).toEqual([[16, 32, 48], [255, 0, 0], [204, 0, 51]]);
  expect([...decode(await machine.display.screenshot()).data.subarray(0, 3)]).toEqual([16, 32, 48]);
  expect(machine.findings).toEqual([]);

  using copy = await machine.clone();
  expect(copy.display.frame()).toEqual(frame);
});

test("a dark screen has no frame, and mistakes name their cause", async () => {
  using machine = await createMachine();
  expect(machine.display.frame()).toBeUndefined();
  await expect(machine.display.screenshot()).rejects.toThrow("there is no picture on hdmi or panel@0");
  expect(() => machine.display.frame("vga")).toThrow('there is no screen "vga"');
  await expect(DisplayController.open(machine.bus, { mode: "8k" })).rejects.toThrow('no display mode "8k"');
  const display = await DisplayController.open(machine.bus, { output: "dsi", mode: "640x480" });
  expect(() => display.show(0, solid(machine.bus, 0), { x: 625 })).toThrow("leaves the 640x480 screen");
  // The panel shows only its own size.
  expect(machine.display.frame()).toBeUndefined();
});
