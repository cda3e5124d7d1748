import { DmaPort } from "../../../machine/dma";
import { Blend, Factor, Times } from "../../pixels/blend";
import { Layout } from "../../pixels/plane";
import { A8B8G8R8 } from "../../pixels/rgb";
import { PIXEL_BYTES, rgba, VECTOR_BYTES } from "../../pixels/row";
import { Axis, Scaler, WHOLE_PIXEL } from "../../pixels/scaler";
import { Surface } from "../../pixels/surface";
import { Blending, DEST_RECT, field, LumaKey, level, Slot, SlotPart, SurfaceConfig } from "./config";
import { MatrixStage, Orientation, Span, setUpSurface } from "./stages";
import { VideoConverter } from "./video";

// What each selection of the blend equation stands for: a constant, an alpha that multiplies it, and an inversion.
const K1: u8 = 0;
const K2: u8 = 1;
const ZERO: u8 = 2;
const CONSTANT: u8 = 3;
const SOURCE: u8 = 4;
const DESTINATION: u8 = 8;
const NEG: u8 = 16;
const SRC_FACT_C: StaticArray<u8> = [K1, K1 | DESTINATION, NEG | K1 | DESTINATION, K1 | SOURCE];
const DST_FACT_C: StaticArray<u8> = [
  K1,
  K2,
  K1 | DESTINATION,
  NEG | K1 | DESTINATION,
  NEG | K1 | SOURCE,
  ZERO,
  NEG | ZERO,
];
const SRC_FACT_A: StaticArray<u8> = [K1, K2, NEG | K1 | DESTINATION];
const DST_FACT_A: StaticArray<u8> = [K2, NEG | K1 | SOURCE, ZERO, NEG | ZERO];

const FULL: u32 = 0xff;
const TWO_TAPS: u32 = 1;
/** Fetching down a column costs about this many times a row. */
const TRANSPOSED_COST: u32 = 16;

/** One slot: a surface that is cropped, scaled, converted and blended into part of the output. */
export class Layer {
  readonly surface: Surface;
  readonly scaler: Scaler;
  /** The part of the target rectangle that it covers, in the output surface. */
  readonly columns: Span = new Span();
  readonly rows: Span = new Span();
  /** Whether it hides what is under it. */
  replaces: bool = false;
  /** Whether every pixel that it delivers has full alpha. */
  opaque: bool = false;
  readonly blend: Blend = new Blend();
  private readonly colourMatrix: MatrixStage = new MatrixStage();
  private readonly gamutMatrix: MatrixStage = new MatrixStage();
  private readonly video: VideoConverter = new VideoConverter();
  /** Whether `video` does the work of the scaler and the colour matrix. */
  private isPlainVideo: bool = false;
  // The last stage: channels are clamped between two pixels, which also sets those that are overridden.
  private lowest: u32 = 0;
  private highest: u32 = 0;
  private planarAlpha: u32 = FULL;

  constructor(port: DmaPort) {
    const surface = new Surface(port);
    this.surface = surface;
    this.scaler = new Scaler(surface);
  }

  /** Returns what is wrong with the slot, if anything. */
  setUp(slot: usize, addresses: usize, orientation: Orientation, columns: Span, rows: Span): string | null {
    const problem = setUpSurface(this.surface, slot + SlotPart.Surface, addresses, false);
    if (problem) return problem;
    if (!orientation.place(slot + DEST_RECT, 0, this.columns) || !orientation.place(slot + DEST_RECT, 1, this.rows)) {
      return "has a destination rectangle that is empty, or leaves the output surface";
    }
    const scaler = this.scaler;
    if (
      !setUpAxis(scaler.x, slot, orientation, 0, this.columns, columns) ||
      !setUpAxis(scaler.y, slot, orientation, 1, this.rows, rows)
    ) {
      return "has a source rectangle that is empty, or leaves its surface";
    }
    scaler.transposed = orientation.transposed;
    scaler.begin(this.columns.length);
    this.colourMatrix.setUp(slot + SlotPart.ColourMatrix);
    this.gamutMatrix.setUp(slot + SlotPart.GamutMatrix);
    this.isPlainVideo =
      this.colourMatrix.enabled &&
      this.isUnscaled &&
      scaler.x.first % 2 == 0 &&
      this.video.setUp(this.surface, slot + SlotPart.ColourMatrix);
    this.setUpLimits(slot);
    this.setUpBlend(slot + SlotPart.Blending);
    return null;
  }

  covers(y: u32): bool {
    return y >= this.rows.first && y < this.rows.end && this.columns.length > 0;
  }

  /** How many pixels' worth of work a row takes. */
  get cost(): u32 {
    const scaler = this.scaler;
    const lines = scaler.y.filtered && scaler.y.step != WHOLE_PIXEL ? 2 : 1;
    return max(scaler.x.count * (scaler.transposed ? TRANSPOSED_COST : 1), this.columns.length) * lines;
  }

  /** Whether its rows are those of its surface, with at most the alpha changed. */
  get isUnchanged(): bool {
    const clamps = (this.lowest | ~this.highest) << 8 != 0;
    const converts = this.colourMatrix.enabled || this.gamutMatrix.enabled;
    return this.isUnscaled && !clamps && !converts;
  }

  private get isUnscaled(): bool {
    return isOneToOne(this.scaler.x) && isOneToOne(this.scaler.y) && !this.scaler.transposed;
  }

  get keepsAlpha(): bool {
    return this.planarAlpha == FULL && (this.lowest | ~this.highest) >> 24 == 0;
  }

  /** A row where it lies in RAM, if it is in one piece and needs no work; or else zero. */
  rowInPlace(y: u32): usize {
    const surface = this.surface;
    const plane = surface.planes[0];
    if (surface.yuv || surface.rgb != A8B8G8R8 || plane.layout != Layout.Pitch) return 0;
    if (!this.isUnchanged || !this.keepsAlpha) return 0;
    const bytes = this.columns.length * PIXEL_BYTES;
    const address = plane.addressOf(this.scaler.x.first * PIXEL_BYTES, this.scaler.y.first + y - this.rows.first);
    const run = surface.port.map(address, bytes, false);
    return surface.port.runBytes == bytes ? run : 0;
  }

  readRow(y: u32, row: usize): void {
    const pixels = this.columns.length;
    const scaler = this.scaler;
    if (this.isPlainVideo) {
      this.video.readRow(this.surface, scaler.x.first, scaler.y.first + y - this.rows.first, row, pixels);
    } else {
      scaler.readRow(y - this.rows.first, row);
      if (this.colourMatrix.enabled) this.colourMatrix.apply(row, pixels);
    }
    if (this.gamutMatrix.enabled) this.gamutMatrix.apply(row, pixels);
    if (this.planarAlpha != FULL) scaleAlpha(row, pixels, this.planarAlpha);
    if (this.lowest | ~this.highest) clamp(row, pixels, this.lowest, this.highest);
  }

  private setUpLimits(slot: usize): void {
    const low = level(slot, Slot.SoftClampLow);
    const high = level(slot, Slot.SoftClampHigh);
    const alpha = level(slot, Slot.PlanarAlpha);
    const ownAlpha = !this.surface.yuv && this.surface.rgb.hasAlpha;
    const constant = field(slot, Slot.ConstantAlpha) != 0 && ownAlpha;
    this.planarAlpha = constant ? FULL : alpha;
    this.lowest = rgba(low, low, low, constant ? alpha : 0);
    this.highest = rgba(high, high, high, constant ? alpha : FULL);
    const blending = slot + SlotPart.Blending;
    for (let channel: u32 = 0; channel < PIXEL_BYTES; channel++) {
      if (!field(blending, Blending.UseOverrideR, channel)) continue;
      const value = level(blending, Blending.OverrideR, channel) << (channel * 8);
      this.lowest = (this.lowest & ~(FULL << (channel * 8))) | value;
      this.highest = (this.highest & ~(FULL << (channel * 8))) | value;
    }
    this.opaque = this.lowest >> 24 == FULL || (!ownAlpha && this.keepsAlpha);
  }

  private setUpBlend(part: usize): void {
    const blend = this.blend;
    select(blend.sourceColour, SRC_FACT_C, part, Blending.SrcFactC);
    select(blend.destinationColour, DST_FACT_C, part, Blending.DstFactC);
    select(blend.sourceAlpha, SRC_FACT_A, part, Blending.SrcFactA);
    select(blend.destinationAlpha, DST_FACT_A, part, Blending.DstFactA);
    const copies =
      blend.sourceColour.isAlways(FULL, this.opaque) &&
      blend.sourceAlpha.isAlways(FULL, this.opaque) &&
      blend.destinationColour.isAlways(0, this.opaque) &&
      blend.destinationAlpha.isAlways(0, this.opaque);
    // Drivers that only copy leave the equation all zeros, and silicon copies.
    this.replaces = copies || load<u64>(part) == 0;
  }
}

/** What a slot asks for that has no model. It is drawn without that. */
export function missingFeatureOf(slot: usize): string | null {
  if (field(slot, Slot.VideoProcessing) || field(slot, Slot.FrameFormat)) return "deinterlacing or noise reduction";
  if (max(field(slot, Slot.FilterLengthX), field(slot, Slot.FilterLengthY)) > TWO_TAPS) return "a filter over two taps";
  if (field(slot, Slot.ClearRectMask)) return "clear rectangles";
  if (field(slot, Slot.DegammaMode)) return "gamma";
  if (field(slot, Slot.DecompressEnable)) return "decompression";
  if (field(slot + SlotPart.LumaKey, LumaKey.Enabled)) return "a luma key";
  return field(slot + SlotPart.Blending, Blending.Masks) ? "channel masks" : null;
}

/** Maps the source onto `placed`, then cuts that down to the target. False if the source rectangle is bad. */
function setUpAxis(to: Axis, slot: usize, orientation: Orientation, along: u32, placed: Span, target: Span): bool {
  const axis = orientation.pictureAxis(along);
  const from = i64(field(slot, axis ? Slot.SourceRectTop : Slot.SourceRectLeft));
  const last = i64(field(slot, axis ? Slot.SourceRectBottom : Slot.SourceRectRight));
  const lastPixel = u32((last + WHOLE_PIXEL - 1) / WHOLE_PIXEL);
  if (last < from || lastPixel > field(slot + SlotPart.Surface, SurfaceConfig.Width, axis)) return false;

  to.first = u32(from / WHOLE_PIXEL);
  to.count = lastPixel + 1 - to.first;
  to.reversed = orientation.flipped[axis];
  to.filtered = field(slot, axis ? Slot.FilterLengthY : Slot.FilterLengthX) != 0;
  to.step = (last - from + WHOLE_PIXEL) / placed.length;
  const fraction = (to.reversed ? -last : from) & (WHOLE_PIXEL - 1);
  const hidden = max(placed.first, target.first) - placed.first;
  to.start = fraction + (to.step - (to.filtered ? WHOLE_PIXEL : 0)) / 2 + to.step * hidden;
  placed.first += hidden;
  placed.end = min(placed.end, target.end);
  return true;
}

function isOneToOne(axis: Axis): bool {
  return axis.step == WHOLE_PIXEL && !axis.reversed && axis.start == (axis.filtered ? 0 : WHOLE_PIXEL / 2);
}

/** Selections past the end of a list give zero. */
function select(factor: Factor, choices: StaticArray<u8>, part: usize, selector: u32): void {
  const index = i32(field(part, selector));
  const choice = index < choices.length ? choices[index] : ZERO;
  const constant = choice & CONSTANT;
  factor.set(
    constant == ZERO ? 0 : level(part, constant == K1 ? Blending.AlphaK1 : Blending.AlphaK2),
    choice & SOURCE ? Times.SourceAlpha : choice & DESTINATION ? Times.DestinationAlpha : Times.One,
    (choice & NEG) != 0,
  );
}

function scaleAlpha(row: usize, pixels: u32, alpha: u32): void {
  // Times 257, and the top byte of the 24 bits, divides by 255.
  const weight = i32x4.splat(alpha * 257);
  for (const end = row + pixels * PIXEL_BYTES; row < end; row += VECTOR_BYTES) {
    const four = v128.load(row);
    const scaled = i32x4.shl(i32x4.add(i32x4.mul(i32x4.shr_u(four, 24), weight), i32x4.splat(0x8080)), 8);
    v128.store(row, v128.bitselect(scaled, four, i32x4.splat(FULL << 24)));
  }
}

function clamp(row: usize, pixels: u32, lowest: u32, highest: u32): void {
  const low = i32x4.splat(lowest);
  const high = i32x4.splat(highest);
  for (const end = row + pixels * PIXEL_BYTES; row < end; row += VECTOR_BYTES) {
    v128.store(row, i8x16.min_u(i8x16.max_u(v128.load(row), low), high));
  }
}
