import { TegrasimError } from "../errors.ts";
import type { Bus } from "../machine/bus.ts";
import { GR2D_CLASS, GR2D_STRETCH_CLASS } from "../parts/graphics.ts";
import { Clocks } from "./clocks.ts";
import { type ChannelOptions, type Host1x, type Host1xChannel, Host1xJob } from "./host1x/channel.ts";
import type { Fence } from "./host1x/fence.ts";
import type { EngineClass } from "./host1x/firewall.ts";
import { type Colour, checkRange, PIXEL_FORMATS, type Rectangle, type Surface } from "./surface.ts";

/** Word offsets. */
export const GR2D_REGISTERS = {
  TRIGGER: 0x09,
  CMDSEL: 0x0c,
  VDDA: 0x11,
  SBFORMAT: 0x1c,
  CONTROLSECOND: 0x1e,
  PATBGC: 0x28,
  DSTBA: 0x2b,
  DSTST: 0x2e,
  SRCBA: 0x31,
  SRCST: 0x33,
  SRCFGC: 0x35,
  SRCSIZE: 0x37,
  DSTSIZE: 0x38,
  SRCPS: 0x39,
  DSTPS: 0x3a,
  TILEMODE: 0x46,
} as const;
const R = GR2D_REGISTERS;

export const GR2D: EngineClass = {
  name: "gr2d",
  classes: [GR2D_CLASS, GR2D_STRETCH_CLASS],
  addressRegisters: [0x1a, 0x1b, 0x26, 0x2b, 0x2c, 0x2d, 0x31, 0x32, 0x47, 0x48, 0x49, 0x4a, 0x4b, 0x4c],
};

// Bits of CONTROLMAIN and CONTROLSB.
const SRCSLD = 1 << 6;
const PATSLD = 1 << 7;
const XDIR = 1 << 9;
const YDIR = 1 << 10;
const SRCCD = 1 << 20;
const VFEN = 1 << 18;
const DISCSC = 1 << 19;
const COPY = 0xcc;
const STEP_UNIT = 4096;
const MAX_SHRINK = 63;
const GR2D_RESET = 21;

export interface DrawOptions {
  /** A truth table of pattern 0xf0, source 0xcc and destination 0xaa. By default the source replaces. */
  rop?: number;
  /** A solid pattern: a colour, or a pixel as it is stored. */
  pattern?: Colour | number;
  /** Fences to wait for first. */
  after?: Fence[];
}

export interface FillOptions extends DrawOptions, Partial<Rectangle> {}

export interface BlitOptions extends DrawOptions {
  /** By default, all of the source. */
  from?: Partial<Rectangle>;
  /** By default at the top left, and as large as `from`. Another size or format stretches, with no raster operation. */
  to?: Partial<Rectangle>;
}

const pair = (low: number, high: number): number => low | (high << 16);

/** The 2D engine: an add-on, which the lab board has and overlays/gr2d.dtso adds to others. */
export class Gr2d {
  readonly channel: Host1xChannel;

  constructor(bus: Bus, host1x: Host1x, options?: ChannelOptions) {
    bus.device("gr2d");
    new Clocks(bus).releaseReset(GR2D_RESET);
    host1x.domain.attach("NVJPG");
    this.channel = host1x.openChannel(GR2D, options);
  }

  /** `colour` may also be a pixel as it is stored. */
  async fill(target: Surface, colour: Colour | number, options: FillOptions = {}): Promise<Fence> {
    const { x, y, width, height } = target.rectangle(options);
    const job = begin(target, 0, SRCSLD, options);
    job.commands.write(R.SRCFGC, pixelOf(target, colour)).write(R.DSTSIZE, pair(width, height), 0, pair(x, y));
    return this.channel.submit(job);
  }

  /** The rectangles may overlap, unless it stretches. */
  async blit(source: Surface, target: Surface, options: BlitOptions = {}): Promise<Fence> {
    const from = checkDrawable(source).rectangle(options.from);
    const to = target.rectangle({ width: from.width, height: from.height, ...options.to });
    const alike = from.width === to.width && from.height === to.height && source.format === target.format;
    return this.channel.submit((alike ? copy : stretch)(source, from, target, to, options));
  }
}

function checkDrawable(surface: Surface): Surface {
  if (surface.format !== "NV12" && surface.blockHeightLog2 === undefined) return surface;
  throw new TegrasimError("bad-option", "gr2d takes neither NV12 nor block-linear surfaces; use VIC");
}

function pixelOf(surface: Surface, colour: Colour | number): number {
  return typeof colour === "number" ? colour : surface.pixel(colour);
}

/** Sets what every operation needs. A write to DSTPS will start it. */
function begin(target: Surface, stretches: number, control: number, options: DrawOptions, offset = 0): Host1xJob {
  const { rop = COPY, pattern = 0, after = [] } = options;
  const depth = Math.log2(PIXEL_FORMATS[checkDrawable(target).format].bytes);
  const job = new Host1xJob().after(...after);
  job.commands
    .immediate(R.TRIGGER, R.DSTPS)
    .immediate(R.CMDSEL, stretches)
    .immediate(R.TILEMODE, 0)
    .write(R.CONTROLSECOND, 0, control | PATSLD | (depth << 16), checkRange("a raster operation", rop, 0, 255))
    .write(R.PATBGC, pixelOf(target, pattern))
    .write(R.DSTBA, { buffer: target.buffer, offset })
    .immediate(R.DSTST, target.pitch);
  return job;
}

function copy(source: Surface, from: Rectangle, target: Surface, to: Rectangle, options: DrawOptions): Host1xJob {
  // Starting from the far corner reads each pixel before it is overwritten.
  const [leftward, upward] = [source === target && to.x > from.x, source === target && to.y > from.y];
  const corner = ({ x, y }: Rectangle): number => pair(leftward ? x + to.width - 1 : x, upward ? y + to.height - 1 : y);
  const job = begin(target, 0, SRCCD | (leftward ? XDIR : 0) | (upward ? YDIR : 0), options);
  job.commands
    .write(R.SRCBA, { buffer: source.buffer })
    .immediate(R.SRCST, source.pitch)
    .write(R.DSTSIZE, pair(to.width, to.height), corner(from), corner(to));
  return job;
}

function stretch(source: Surface, from: Rectangle, target: Surface, to: Rectangle, options: DrawOptions): Host1xJob {
  const [input, output] = [source, target].map(({ format }) => PIXEL_FORMATS[format].stretch);
  if (input === undefined || output === undefined || (options.rop ?? COPY) !== COPY) {
    throw new TegrasimError("bad-option", "gr2d stretches only R5G6B5 and 32-bit pixels, with no raster operation");
  }
  const offsetOf = ({ pitch, format }: Surface, { x, y }: Rectangle): number =>
    y * pitch + x * PIXEL_FORMATS[format].bytes;
  // The first and last pixels of the two rectangles coincide.
  const step = (side: "width" | "height"): number => {
    const ratio = (from[side] - 1) / Math.max(to[side] - 1, 1);
    if (ratio > MAX_SHRINK) throw new TegrasimError("bad-option", `gr2d shrinks at most ${MAX_SHRINK} times; use VIC`);
    return Math.round(ratio * STEP_UNIT);
  };
  const job = begin(target, 1, SRCCD, options, offsetOf(target, to));
  job.commands
    .write(R.VDDA, step("height"), 0, step("width"), 0)
    .write(R.SBFORMAT, input | (output << 8), VFEN | DISCSC)
    .write(R.SRCBA, { buffer: source.buffer, offset: offsetOf(source, from) })
    .immediate(R.SRCST, source.pitch)
    .write(R.SRCSIZE, pair(from.width, from.height - 1), pair(to.width, to.height - 1), 0, 0);
  return job;
}
