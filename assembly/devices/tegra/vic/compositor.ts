import { DmaPort } from "../../../machine/dma";
import { allocateRow, fillRow, OPAQUE, PIXEL_BYTES, rgba, setAlpha, VECTOR_BYTES } from "../../pixels/row";
import { Surface } from "../../pixels/surface";
import { Corner, copyRows, fillRows, repeated } from "../engine/rows";
import { field, level, Output, Part, SLOT_BYTES, SLOT_COUNT, Slot, SurfaceConfig, TARGET_RECT } from "./config";
import { Layer } from "./layer";
import { MatrixStage, Orientation, Span, setUpSurface } from "./stages";

/** Where the output's alpha comes from. */
const enum AlphaFill {
  Opaque,
  Background,
  Destination,
  SourceStream,
  Composited,
  SourceAlpha,
}

/** Each slot has address methods for eight surfaces of three planes. Only the current frame's are used. */
const SLOT_ADDRESS_BYTES: u32 = 8 * 3 * 4;

const composed = allocateRow();
const fetched = allocateRow();
const alphas = allocateRow();

/** Draws what a configuration describes. All here is derived from that, so nothing is saved. */
export class Compositor {
  /** The target rectangle, in the output surface. */
  readonly columns: Span = new Span();
  readonly rows: Span = new Span();
  /** The slot that `setUp` objects to, or `SLOT_COUNT` for the output. */
  culprit: u32 = 0;
  private readonly layers: Layer[] = [];
  /** A bit for each enabled slot. */
  private enabled: u32 = 0;
  private readonly output: Surface;
  private readonly from: Corner;
  private readonly to: Corner;
  private readonly orientation: Orientation = new Orientation();
  private readonly matrix: MatrixStage = new MatrixStage();
  private background: u32 = 0;
  private alphaFill: u32 = 0;
  private alphaSlot: u32 = 0;

  constructor(private readonly port: DmaPort) {
    const output = new Surface(port);
    this.output = output;
    this.from = new Corner(output.planes[0]);
    this.to = new Corner(output.planes[0]);
    for (let slot: u32 = 0; slot < SLOT_COUNT; slot++) this.layers.push(new Layer(port));
  }

  /** Takes the linear addresses of a configuration and of the address methods. Returns what is wrong, if anything. */
  setUp(config: usize, slotAddresses: usize, outputAddresses: usize): string | null {
    const output = config + Part.Output;
    const orientation = this.orientation;
    for (let axis: u32 = 0; axis < 2; axis++) {
      orientation.flipped[axis] = field(output, Output.FlipX, axis) != 0;
      orientation.size[axis] = field(config + Part.OutputSurface, SurfaceConfig.Width, axis) + 1;
    }
    orientation.transposed = field(output, Output.Transpose) != 0;
    this.culprit = SLOT_COUNT;
    let problem = setUpSurface(this.output, config + Part.OutputSurface, outputAddresses, orientation.transposed);
    if (problem) return problem;
    const target = output + TARGET_RECT;
    if (!orientation.place(target, 0, this.columns) || !orientation.place(target, 1, this.rows)) {
      return "has a target rectangle that is empty, or leaves its surface";
    }
    this.matrix.setUp(config + Part.OutputMatrix);
    this.alphaFill = field(output, Output.AlphaFillMode);
    this.alphaSlot = field(output, Output.AlphaFillSlot);
    this.background = rgba(
      level(output, Output.BackgroundR),
      level(output, Output.BackgroundG),
      level(output, Output.BackgroundB),
      level(output, Output.BackgroundAlpha),
    );

    this.enabled = 0;
    for (let slot: u32 = 0; slot < SLOT_COUNT && !problem; slot++) {
      const part = config + Part.FirstSlot + slot * SLOT_BYTES;
      if (!field(part, Slot.Enable)) continue;
      this.enabled |= 1 << slot;
      this.culprit = slot;
      const addresses = slotAddresses + slot * SLOT_ADDRESS_BYTES;
      problem = this.layers[slot].setUp(part, addresses, orientation, this.columns, this.rows);
    }
    return problem;
  }

  /** How many pixels' worth of work a row takes. */
  get cost(): u32 {
    let cost: u32 = 0;
    for (let left = this.enabled; left; left &= left - 1) cost += this.layers[ctz(left)].cost;
    return max(cost, this.columns.length);
  }

  draw(first: u32, count: u32): void {
    const top = this.rows.first + first;
    if (this.clear(top, count) || this.copyUnchanged(top, count)) return;
    for (let y = top; y < top + count; y++) {
      this.compose(y);
      this.output.writeRow(this.columns.first, y, composed, this.columns.length);
    }
  }

  /** With no slots, every pixel of an RGB output is the same. */
  private clear(top: u32, count: u32): bool {
    if (this.enabled || this.output.yuv || this.alphaFill == AlphaFill.Destination) return false;
    const bytes = this.output.rgb.bytes;
    this.compose(top);
    this.output.rgb.pack(composed, fetched, 1);
    this.to.at(this.columns.first * bytes, top);
    fillRows(this.port, this.to, this.columns.length * bytes, count, repeated(load<u32>(fetched), bytes));
    return true;
  }

  /** A lone slot in the output's own format needs no unpacking. */
  private copyUnchanged(top: u32, count: u32): bool {
    if (popcnt(this.enabled) != 1 || this.matrix.enabled) return false;
    const layer = this.layers[ctz(this.enabled)];
    const source = layer.surface;
    const format = this.output.rgb;
    if (!layer.covers(top) || !layer.covers(top + count - 1) || !this.hidesAll(layer)) return false;
    if (!layer.isUnchanged || source.yuv || this.output.yuv || source.rgb != format) return false;
    if (format.hasAlpha && (this.alphaFill != AlphaFill.Composited || !layer.keepsAlpha)) return false;
    this.from.plane = source.planes[0];
    this.from.at(layer.scaler.x.first * format.bytes, layer.scaler.y.first + top - layer.rows.first);
    this.to.at(this.columns.first * format.bytes, top);
    copyRows(this.port, this.from, this.to, this.columns.length * format.bytes, count);
    return true;
  }

  private hidesAll(layer: Layer): bool {
    return layer.replaces && layer.columns.length == this.columns.length;
  }

  /** Brings the picture so far into `composed`. */
  private gather(picture: usize): usize {
    if (!picture) fillRow(composed, this.columns.length, this.background);
    else if (picture != composed) memory.copy(composed, picture, this.columns.length * PIXEL_BYTES);
    return composed;
  }

  private compose(y: u32): void {
    const pixels = this.columns.length;
    const fill = this.alphaFill;
    const fromSlot = fill == AlphaFill.SourceStream || fill == AlphaFill.SourceAlpha;
    if (fromSlot) fillRow(alphas, pixels, this.background);
    // Where the picture so far is: nowhere yet, in `composed`, or still in a slot's surface.
    let below: usize = 0;
    let opaque = false;
    for (let left = this.enabled; left; left &= left - 1) {
      const layer = this.layers[ctz(left)];
      if (!layer.covers(y)) continue;
      const offset = (layer.columns.first - this.columns.first) * PIXEL_BYTES;
      const width = layer.columns.length;
      const hides = this.hidesAll(layer);
      let row = layer.rowInPlace(y);
      if (!row) {
        row = hides ? composed : fetched;
        layer.readRow(y, row);
      }
      if (!hides) {
        if (!below || width < pixels) below = this.gather(below);
        if (layer.replaces) memory.copy(composed + offset, row, width * PIXEL_BYTES);
        else layer.blend.combine(row, below + offset, composed + offset, width, layer.opaque);
      }
      below = hides ? row : composed;
      opaque = hides && layer.opaque;
      if (fromSlot && ctz(left) == this.alphaSlot) memory.copy(alphas + offset, row, width * PIXEL_BYTES);
    }
    this.gather(below);
    if (this.matrix.enabled) this.matrix.apply(composed, pixels);

    if (fill == AlphaFill.Destination) this.output.readRow(this.columns.first, y, alphas, pixels);
    if (fromSlot || fill == AlphaFill.Destination) takeAlpha(alphas, composed, pixels);
    else if (fill == AlphaFill.Background) setAlpha(composed, pixels, this.background >> 24);
    else if (fill == AlphaFill.Opaque && !opaque) setAlpha(composed, pixels, OPAQUE >> 24);
  }
}

function takeAlpha(from: usize, row: usize, pixels: u32): void {
  for (let at: u32 = 0; at < pixels * PIXEL_BYTES; at += VECTOR_BYTES) {
    v128.store(row + at, v128.bitselect(v128.load(from + at), v128.load(row + at), i32x4.splat(OPAQUE)));
  }
}
