import { expect, test } from "bun:test";
import { ALL, controller, FRAME_NS, HEIGHT, pair, picture, WIDTH, WIN_ENABLE } from "./support.ts";

const VBLANK = 1 << 2;
const RED = [255, 0, 0];
const GREEN = [0, 255, 0];

function showingRed() {
  const dc = controller();
  const [red, green] = [RED, GREEN].map((colour) => dc.place(picture(WIDTH, HEIGHT, () => [...colour, 255])));
  dc.window(0, { width: WIDTH, height: HEIGHT, address: red });
  dc.flip();
  return { ...dc, green };
}

test("the frame rate follows the clock, its divider and the timings", () => {
  const dc = controller();
  const refresh = dc.hardware.block("panel").member("refresh");
  expect(refresh.value).toBe(200);
  dc.write("DISP_CLOCK_CONTROL", 3);
  dc.flip();
  expect(refresh.value).toBe(80);
  dc.write("INT_STATUS", VBLANK);
  dc.write("INT_MASK", VBLANK);
  dc.advance(12_500_000 - 1);
  expect(dc.high("irq")).toBe(false);
  dc.advance(1);
  expect(dc.high("irq")).toBe(true);
});

test("an idle display runs no timer, yet keeps its count and its phase", () => {
  const dc = showingRed();
  expect(dc.hardware.nextActivityNs).toBe(Infinity);
  dc.write("INT_STATUS", VBLANK);
  dc.advance(1000.5 * FRAME_NS);
  expect(dc.read("INT_STATUS")).toBe(VBLANK);
  expect(dc.block.member("frames").value).toBe(1001);
  dc.write("INT_STATUS", VBLANK);
  dc.write("INT_MASK", VBLANK);
  expect(dc.hardware.nextActivityNs).toBe(1002 * FRAME_NS);
});

test("a flip waits for the end of the frame, and READ_MUX shows the copy in effect", () => {
  const dc = showingRed();
  dc.write("START_ADDR", dc.green);
  dc.write("STATE_CONTROL", ALL);
  dc.advance(FRAME_NS - 1);
  dc.write("STATE_ACCESS", 1);
  expect([dc.look()(0, 0), dc.read("STATE_CONTROL") & 2, dc.read("START_ADDR") === dc.green]).toEqual([RED, 2, false]);
  dc.advance(1);
  expect([dc.look()(0, 0), dc.read("STATE_CONTROL"), dc.read("START_ADDR")]).toEqual([GREEN, 0, dc.green]);
  expect(dc.findings()).toEqual([]);
});

test("a buffer that was not armed is not shown, which is a finding", () => {
  const dc = showingRed();
  dc.write("START_ADDR", dc.green);
  dc.write("STATE_CONTROL", 2);
  dc.advance(FRAME_NS);
  expect(dc.look()(0, 0)).toEqual(RED);
  expect(dc.findings()).toEqual(["window-not-armed: window A keeps its old buffer: set its UPDATE bit before ACT_REQ"]);
});

test("the window header selects which windows the shared addresses reach", () => {
  const dc = controller();
  dc.write("DISPLAY_WINDOW_HEADER", 0x50);
  dc.writeWord(0x700, WIN_ENABLE);
  dc.writeWord(0x800, 0x1234);
  expect([0, 1, 2].map((window) => dc.read("WIN_OPTIONS", window))).toEqual([WIN_ENABLE, 0, WIN_ENABLE]);
  expect(dc.read("START_ADDR", 6)).toBe(0x1234);
});

test("a window that leaves the screen by a pixel is a finding", () => {
  const dc = showingRed();
  dc.write("POSITION", pair(1, 0));
  dc.flip();
  expect(dc.findings()).toEqual([
    "bad-configuration: window A reaches to 65,32, outside the active area; clip it first",
  ]);
});

test("running with no active area is a finding, and sends nothing", () => {
  const dc = controller();
  dc.write("DISP_TIMING", 0, 2);
  dc.flip();
  expect(dc.findings()).toEqual(["bad-configuration: it runs with an active area of 0x0"]);
  expect(dc.look()(0, 0)).toEqual([]);
});

test("in one-shot mode each trigger sends one frame", () => {
  const dc = controller();
  dc.write("DISPLAY_COMMAND", 2 << 5);
  dc.flip();
  dc.write("STATE_CONTROL", 1 << 24);
  dc.advance(10 * FRAME_NS);
  expect(dc.block.member("frames").value).toBe(2);
});

test("a buffer outside memory underflows on every frame, but not when it is only looked at", () => {
  const dc = showingRed();
  dc.write("START_ADDR", 0x1000);
  dc.flip();
  dc.advance(2 * FRAME_NS);
  expect(dc.look()(0, 0)).toEqual([0, 0, 0]);
  expect(dc.findings()).toEqual(Array(3).fill("dma-unmapped: DMA read of 0x1000, where no memory is"));
  expect([dc.read("UFLOW_STATUS"), dc.read("INT_STATUS") & 0x700]).toEqual([3, 0x100]);
});

test("faults: an underflow lasts one frame, and a stall until the reset", () => {
  const dc = showingRed();
  dc.block.member("underflow").arm();
  dc.advance(3 * FRAME_NS);
  expect(dc.read("UFLOW_STATUS")).toBe(1);
  dc.block.member("stall").arm();
  dc.write("INT_STATUS", VBLANK);
  dc.flip();
  expect([dc.read("INT_STATUS") & VBLANK, dc.read("STATE_CONTROL") & 1]).toEqual([0, 1]);
});
