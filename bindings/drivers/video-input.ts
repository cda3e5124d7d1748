import { HOST1X } from "../chips/tegra210/graphics.ts";
import { CAMERA_CHANNELS, CSI, GENERATOR_HZ, VI } from "../chips/tegra210/media.ts";
import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import type { Device } from "../machine/device.ts";
import { Clocks } from "./clocks.ts";
import { Fence } from "./host1x/fence.ts";
import { bringUp } from "./power.ts";

const FORMATS = {
  /** Red, green, blue and a byte of ones. */
  rgba: { type: 36, memory: 64, wireBits: 24, bytes: 4 },
  /** An RGGB mosaic, in the low ten bits of 16. */
  raw10: { type: 43, memory: 32, wireBits: 10, bytes: 2 },
};

export interface CaptureOptions {
  channel?: number;
  width?: number;
  height?: number;
  format?: keyof typeof FORMATS;
  pattern?: "squares" | "patches";
}

export interface CapturedFrame {
  width: number;
  height: number;
  /** Rows with no gaps between them. */
  data: Uint8Array;
}

const MAX_SIDE = 4096;
/** Each channel has one syncpoint, from this on. */
const FIRST_SYNCPOINT = 16;
const writeDone = (channel: number): number => 7 + 4 * channel;
const ENABLE = 1;
const DISABLE = 2;
/** Squares of 64 pixels, as Linux sets them. */
const FREQUENCY = 0x0010_0010;

/** Captures single frames from the test pattern generator, or from the picture that `machine.camera` shows. */
export class VideoInput {
  readonly #bus: Bus;
  readonly #vi: Device;
  readonly #csi: Device;
  readonly #host1x: Device;
  readonly #busy = new Set<number>();

  private constructor(bus: Bus, vi: Device, csi: Device, host1x: Device) {
    this.#bus = bus;
    this.#vi = vi;
    this.#csi = csi;
    this.#host1x = host1x;
  }

  static async open(bus: Bus): Promise<VideoInput> {
    const clocks = new Clocks(bus);
    // A display may have PLLD already.
    if (!clocks.isEnabled("pll_d")) await clocks.setRate("pll_d", GENERATOR_HZ);
    return new VideoInput(bus, await bringUp(bus, VI), await bringUp(bus, CSI), await bringUp(bus, HOST1X));
  }

  /** Channels can capture side by side. */
  async capture(options: CaptureOptions = {}): Promise<CapturedFrame> {
    const { channel = 0, width = 1280, height = 720, format = "rgba", pattern = "patches" } = options;
    const within = (value: number, low: number, high: number): boolean =>
      Number.isInteger(value) && value >= low && value <= high;
    if (!within(channel, 0, CAMERA_CHANNELS - 1) || !within(width, 1, MAX_SIDE) || !within(height, 1, MAX_SIDE)) {
      const limits = `channels run from 0 to ${CAMERA_CHANNELS - 1}, and sides from 1 to ${MAX_SIDE}`;
      throw new TegrasimError("bad-option", `channel ${channel} cannot capture ${width} by ${height}; ${limits}`);
    }
    if (!Object.hasOwn(FORMATS, format) || !["squares", "patches"].includes(pattern)) {
      throw new TegrasimError(
        "bad-option",
        'the formats are "rgba" and "raw10", and the patterns "squares" and "patches"',
      );
    }
    if (this.#busy.has(channel)) throw new TegrasimError("device", `channel ${channel} is busy; wait for its frame`);

    const { type, memory, wireBits, bytes } = FORMATS[format];
    const size = width * height * bytes;
    const address = this.#bus.allocate(size);
    const vi = this.#vi;
    vi.write("IMAGE_DEF", { FORMAT: memory, DEST_MEM: true }, channel);
    vi.write("IMAGE_DT", { DATATYPE: type }, channel);
    vi.write("IMAGE_SIZE", { WIDTH: width, HEIGHT: height }, channel);
    vi.write("IMAGE_SIZE_WC", Math.floor((width * wireBits) / 8), channel);
    vi.write("SURFACE0_OFFSET_MSB", Math.floor(address / 2 ** 32), channel);
    vi.write("SURFACE0_OFFSET_LSB", address % 2 ** 32, channel);
    vi.write("SURFACE0_STRIDE", width * bytes, channel);
    this.#startGenerator(channel, pattern === "patches");
    this.#busy.add(channel);
    try {
      const syncpoint = FIRST_SYNCPOINT + channel;
      const written = new Fence(this.#host1x, syncpoint, (this.#host1x.read("SYNCPT", syncpoint) + 1) >>> 0);
      vi.write("INCR_SYNCPT", { COND: writeDone(channel), INDX: syncpoint });
      vi.write("SINGLE_SHOT", { CAPTURE: true }, channel);
      await written.wait({ within: "2s" });
      return { width, height, data: this.#bus.readBytes(address, size) };
    } finally {
      this.#busy.delete(channel);
      vi.write("SW_RESET", 0xf, channel);
      vi.write("SW_RESET", 0, channel);
      this.#csi.write("PIXEL_STREAM_PP_COMMAND", { ENABLE: DISABLE }, channel);
      this.#bus.free(address);
    }
  }

  #startGenerator(port: number, patches: boolean): void {
    const csi = this.#csi;
    csi.write("PG_BLANK", { VBLANK: 8, HBLANK: 512 }, port);
    for (const colour of ["RED", "GREEN", "BLUE"]) csi.write(`PG_${colour}_FREQ`, FREQUENCY, port);
    csi.write("PATTERN_GENERATOR_CTRL", { PG_ENABLE: true, PG_MODE: patches }, port);
    csi.write("PIXEL_STREAM_PP_COMMAND", { ENABLE, SINGLE_SHOT: true }, port);
  }
}
