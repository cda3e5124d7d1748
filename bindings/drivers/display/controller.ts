import { HEADS } from "../../chips/tegra210/display.ts";
import { type DisplayMode, MODES, type ModeName } from "../../display/modes.ts";
import { TegrasimError } from "../../errors.ts";
import type { Bus } from "../../machine/bus.ts";
import type { Device } from "../../machine/device.ts";
import { unknownName } from "../../machine/names.ts";
import type { WaitOptions } from "../../machine/wait.ts";
import { Clocks } from "../clocks.ts";
import { bringUp } from "../power.ts";
import type { Domain } from "../smmu.ts";
import { type Colour, levelsOf, type Surface } from "../surface.ts";
import { Dsi } from "./dsi.ts";
import { Hdmi } from "./hdmi.ts";
import { type WindowOptions, writeWindow } from "./window.ts";

const OUTPUTS = { hdmi: Hdmi, dsi: Dsi };
const DEFAULT_MODES = { hdmi: MODES["1280x720"], dsi: MODES["720x1280"] };

export interface DisplayOptions {
  /** By default HDMI. */
  output?: "hdmi" | "dsi";
  /** By default 1280x720 on HDMI, and on DSI that of the lab board's panel. */
  mode?: ModeName | DisplayMode;
  /** Which controller: 0 or 1. */
  head?: number;
}

const WINDOWS = 3;
const CONTINUOUS = 1;
/** The general registers and the three windows, in ACT_REQ and UPDATE. */
const EVERY_GROUP = 0b1111;
const TIMING_PARTS = ["sync", "backPorch", "active", "frontPorch"] as const;

function lookUp<T>(kind: string, table: Record<string, T>, name: string): T {
  if (Object.hasOwn(table, name)) return table[name];
  throw unknownName(kind, name, Object.keys(table));
}

/** A display controller and its output. Changes to its windows show together, at the next `flip`. */
export class DisplayController {
  readonly device: Device;
  readonly width: number;
  readonly height: number;

  private constructor(device: Device, { horizontal, vertical }: DisplayMode) {
    this.device = device;
    this.width = horizontal.active;
    this.height = vertical.active;
  }

  /** Sets a mode, and lights the screen with no windows on it. Their surfaces will come from `domain`. */
  static async open(
    bus: Bus,
    domain: Domain,
    { output = "hdmi", mode, head = 0 }: DisplayOptions = {},
  ): Promise<DisplayController> {
    const encoder = new (lookUp("display output", OUTPUTS, output))(bus);
    const timings = typeof mode === "string" ? lookUp("display mode", MODES, mode) : (mode ?? DEFAULT_MODES[output]);
    if (!HEADS[head]) throw new TegrasimError("bad-option", `there is no display head ${head}; give 0 or 1`);

    domain.attach(head === 0 ? "DC" : "DCB");
    const clocks = new Clocks(bus);
    const clock = head === 0 ? "disp1" : "disp2";
    await clocks.setRate(encoder.parentClock, timings.pixelClockHz * encoder.clocksPerPixel);
    await clocks.setParent(clock, encoder.parentClock);
    const dc = await bringUp(bus, HEADS[head]);
    await clocks.reset(clock);

    for (const [index, part] of TIMING_PARTS.entries()) {
      dc.write("DISP_TIMING", { H: timings.horizontal[part], V: timings.vertical[part] }, index);
    }
    dc.write("DISP_CLOCK_CONTROL", { SHIFT_CLK_DIVIDER: 2 * encoder.clocksPerPixel - 2 });
    dc.write("DISP_WIN_OPTIONS", { [encoder.enableField]: true });
    dc.write("DISPLAY_COMMAND", { DISPLAY_CTRL_MODE: CONTINUOUS });
    dc.write("INT_ENABLE", { V_BLANK_INT: true });
    dc.write("STATE_CONTROL", { ACT_REQ: EVERY_GROUP });
    await encoder.enable(head, timings);
    return new DisplayController(dc, timings);
  }

  /** Shows a surface in window 0, 1 or 2. Later windows lie in front, and each must fit on the screen. */
  show(window: number, surface: Surface, options: WindowOptions = {}): void {
    const { x = 0, y = 0, width = surface.width, height = surface.height } = options;
    if (!(x >= 0 && y >= 0 && x + width <= this.width && y + height <= this.height)) {
      const place = `${width}x${height} at ${x},${y}`;
      throw new TegrasimError("bad-option", `a window of ${place} leaves the ${this.width}x${this.height} screen`);
    }
    writeWindow(this.device, checkWindow(window), surface, options);
  }

  hide(window: number): void {
    this.device.write("WIN_OPTIONS", 0, checkWindow(window));
  }

  /** The colour behind the windows. */
  setBackground(colour: Colour): void {
    const [red, green, blue] = levelsOf(colour);
    this.device.write("BLEND_BACKGROUND_COLOR", red | (green << 8) | (blue << 16));
  }

  /** Makes the changes take effect at the end of this frame, and waits for that. The old buffers are then free. */
  async flip(options?: WaitOptions): Promise<void> {
    this.device.write("STATE_CONTROL", { UPDATE: EVERY_GROUP, ACT_REQ: EVERY_GROUP });
    await this.vblank(options);
  }

  /** Waits for the end of this frame. */
  async vblank(options?: WaitOptions): Promise<void> {
    this.device.write("INT_STATUS", { V_BLANK_INT: true });
    this.device.write("INT_MASK", { V_BLANK_INT: true });
    await this.device.interrupt().wait(options);
    this.device.write("INT_MASK", 0);
  }
}

function checkWindow(window: number): number {
  if (Number.isInteger(window) && window >= 0 && window < WINDOWS) return window;
  throw new TegrasimError("bad-option", `there is no window ${window}; give 0, 1 or 2`);
}
