import { DmaPort } from "../../../machine/dma";
import { PAGE_BYTES } from "../../../machine/ram";
import { VideoMode } from "../../../machine/video";
import { Blend, Factor, Times } from "../../pixels/blend";
import { ColourMatrix } from "../../pixels/colour-matrix";
import { Layout } from "../../pixels/plane";
import { PIXEL_BYTES } from "../../pixels/row";
import { Axis, Scaler, WHOLE_PIXEL } from "../../pixels/scaler";
import { Surface } from "../../pixels/surface";
import * as dc from "./dc-registers";
import { R8G8B8A8, rgbFormatOf, yuvFormatOf } from "./formats";
import { Shadow } from "./shadow";

const enum Weight {
  Zero,
  One,
  K1,
  K2,
  K1TimesSource,
  K1TimesDestination,
  /** Added to any of the above: one less that. */
  Rest = 8,
}

// What each value of the factor fields stands for.
const SOURCE_COLOUR: StaticArray<u8> = [
  u8(Weight.Zero),
  u8(Weight.One),
  u8(Weight.K1),
  u8(Weight.K1TimesDestination),
  u8(Weight.Rest + Weight.K1TimesDestination),
  u8(Weight.K1TimesSource),
  u8(Weight.Zero),
  u8(Weight.Zero),
];
const DESTINATION_COLOUR: StaticArray<u8> = [
  u8(Weight.Zero),
  u8(Weight.One),
  u8(Weight.K1),
  u8(Weight.K2),
  u8(Weight.K1TimesDestination),
  u8(Weight.Rest + Weight.K1TimesDestination),
  u8(Weight.Rest + Weight.K1TimesSource),
  u8(Weight.Rest + Weight.K1),
];
const SOURCE_ALPHA: StaticArray<u8> = [
  u8(Weight.Zero),
  u8(Weight.K1),
  u8(Weight.K2),
  u8(Weight.Rest + Weight.K1TimesDestination),
];
const DESTINATION_ALPHA: StaticArray<u8> = [
  u8(Weight.Zero),
  u8(Weight.One),
  u8(Weight.Rest + Weight.K1TimesSource),
  u8(Weight.K2),
];
const CURSOR_DESTINATION: StaticArray<u8> = [
  u8(Weight.Zero),
  u8(Weight.K1),
  u8(Weight.Rest + Weight.K1TimesSource),
  u8(Weight.Zero),
];

/** The scaler counts in 4096ths of a pixel. */
const DDA_UNIT: i64 = WHOLE_PIXEL >> 12;
const CSC_ONE: f64 = 256;
const CHROMA_ZERO: f64 = 128;
const SMALLEST_CURSOR: u32 = 32;
const HIGH_ADDRESS_MASK: u32 = 3;

/** A window or the cursor, as the active registers describe it. It holds no state of its own. */
export class Layer {
  readonly surface: Surface;
  readonly scaler: Scaler;
  readonly blend: Blend = new Blend();
  private readonly matrix: ColourMatrix = new ColourMatrix();
  private converts: bool = false;
  /** Its place on the screen, cut to fit. It is empty while the layer is off. */
  left: u32 = 0;
  top: u32 = 0;
  width: u32 = 0;
  height: u32 = 0;
  /** The greater, the further back. */
  depth: u32 = 0;

  constructor(port: DmaPort) {
    const surface = new Surface(port);
    this.surface = surface;
    this.scaler = new Scaler(surface);
  }

  get opaque(): bool {
    return this.surface.yuv != null || !this.surface.rgb.hasAlpha;
  }

  hide(): void {
    this.width = 0;
    this.height = 0;
  }

  covers(y: u32): bool {
    return y - this.top < this.height;
  }

  /** Its part of a row of the screen, as RGBA. */
  readRow(y: u32, row: usize): void {
    this.scaler.readRow(y - this.top, row);
    if (this.converts) this.matrix.apply(row, this.width);
  }

  /** False for a format that has no model. */
  describeWindow(state: Shadow, window: u32, mode: VideoMode, blockLinear: bool): bool {
    this.hide();
    if (!state.isSet(dc.WIN_ENABLE, window)) return true;
    const surface = this.surface;
    const code = state.get(dc.COLOR_DEPTH, window);
    const rgb = rgbFormatOf(code, state.get(dc.BYTE_SWAP, window));
    const yuv = yuvFormatOf(code, state.get(dc.BYTE_SWAP, window));
    if (rgb) surface.rgb = rgb;
    else if (!yuv) return false;
    surface.yuv = yuv;
    const kind = blockLinear ? state.get(dc.KIND, window) : state.get(dc.TILE_MODE, window);
    surface.setLayout(min<i32>(kind, Layout.BlockLinear), state.get(dc.BLOCK_HEIGHT, window));
    for (let plane: u32 = 0; plane < 3; plane++) {
      const index = window * 3 + plane;
      surface.planes[plane].address = addressOf(state.get(dc.START_ADDR_HI, index), state.get(dc.START_ADDR, index));
      surface.planes[plane].pitch = state.get(plane == 0 ? dc.Y_LINE_STRIDE : dc.UV_LINE_STRIDE, window);
    }

    const bytes = this.bytesPerSample(0);
    const x = this.scaler.x;
    const y = this.scaler.y;
    const columns = state.get(dc.H_PRESCALED_BYTES, window) / bytes;
    const rows = state.get(dc.V_PRESCALED_SIZE, window);
    crop(x, state.get(dc.ADDR_H_OFFSET, window) / bytes, columns, state.isSet(dc.H_DIRECTION, window));
    crop(y, state.get(dc.ADDR_V_OFFSET, window), rows, state.isSet(dc.V_DIRECTION, window));
    x.start = DDA_UNIT * state.get(dc.H_INITIAL_DDA, window);
    y.start = DDA_UNIT * state.get(dc.V_INITIAL_DDA, window);
    x.step = DDA_UNIT * state.get(dc.H_DDA_INCREMENT, window);
    y.step = DDA_UNIT * state.get(dc.V_DDA_INCREMENT, window);
    x.filtered = state.isSet(dc.H_FILTER_ENABLE, window);
    y.filtered = state.isSet(dc.V_FILTER_ENABLE, window);

    this.converts = yuv != null && state.isSet(dc.CSC_ENABLE, window);
    if (this.converts) this.describeMatrix(state, window);
    this.describeBlend(state, window);
    const left = state.get(dc.H_POSITION, window);
    this.place(
      left,
      state.get(dc.V_POSITION, window),
      state.get(dc.H_SIZE, window),
      state.get(dc.V_SIZE, window),
      mode,
    );
    return true;
  }

  /** False for the two-colour cursor, which has no model. */
  describeCursor(state: Shadow, mode: VideoMode): bool {
    this.hide();
    if (!state.isSet(dc.CURSOR_ENABLE)) return true;
    if (!state.isSet(dc.CURSOR_MODE_NORMAL)) return false;
    const size = SMALLEST_CURSOR << state.get(dc.CURSOR_SIZE);
    const plane = this.surface.planes[0];
    this.surface.rgb = R8G8B8A8;
    plane.address = addressOf(state.get(dc.CURSOR_START_ADDR_HI), state.get(dc.CURSOR_KILOBYTE) << 10);
    plane.pitch = size * PIXEL_BYTES;

    const k1 = state.get(dc.CURSOR_ALPHA);
    weigh(this.blend.sourceColour, state.isSet(dc.CURSOR_SOURCE_FACTOR) ? Weight.K1TimesSource : Weight.K1, k1, 0);
    weigh(this.blend.destinationColour, CURSOR_DESTINATION[state.get(dc.CURSOR_DESTINATION_FACTOR)], k1, 0);

    const left = signed(state.get(dc.H_CURSOR_POSITION), 14);
    const top = signed(state.get(dc.V_CURSOR_POSITION), 14);
    const hiddenColumns = min<u32>(max(-left, 0), size);
    const hiddenRows = min<u32>(max(-top, 0), size);
    crop(this.scaler.x, hiddenColumns, size - hiddenColumns, false);
    crop(this.scaler.y, hiddenRows, size - hiddenRows, false);
    this.place(max(left, 0), max(top, 0), size - hiddenColumns, size - hiddenRows, mode);
    return true;
  }

  /** Reads a byte of each page that a frame would fetch, and stops at the first fault. */
  fetchPages(): bool {
    if (this.height == 0) return true;
    const x = this.scaler.x;
    const y = this.scaler.y;
    const yuv = this.surface.yuv;
    const planes = yuv ? yuv.planes : 1;
    for (let index: u32 = 0; index < planes; index++) {
      const plane = this.surface.planes[index];
      const bytes = this.bytesPerSample(index);
      const shiftX = yuv && index > 0 ? yuv.shiftX : 0;
      const shiftY = yuv && index > 0 ? yuv.shiftY : 0;
      const last = plane.addressOf((((x.first + x.last) >> shiftX) + 1) * bytes - 1, (y.first + y.last) >> shiftY);
      let address = plane.addressOf((x.first >> shiftX) * bytes, y.first >> shiftY);
      for (; address <= last; address += PAGE_BYTES - (address % PAGE_BYTES)) {
        if (!this.surface.port.map(address, 1, false)) return false;
      }
    }
    return true;
  }

  private bytesPerSample(plane: u32): u32 {
    const yuv = this.surface.yuv;
    if (!yuv) return this.surface.rgb.bytes;
    // The last plane of a format with fewer than three holds two things in turn.
    return yuv.planes < 3 && plane == yuv.planes - 1 ? 2 : 1;
  }

  private place(left: u32, top: u32, width: u32, height: u32, mode: VideoMode): void {
    if (left >= mode.width || top >= mode.height || width == 0) return;
    this.left = left;
    this.top = top;
    this.width = min(width, mode.width - left);
    this.height = min(height, mode.height - top);
    this.scaler.begin(this.width);
  }

  private describeMatrix(state: Shadow, window: u32): void {
    const first = window * 8;
    const gain = f64(state.get(dc.CSC, first + 1) & 0x3ff) / CSC_ONE;
    const lumaOffset = gain * signed(state.get(dc.CSC, first), 8);
    for (let channel: u32 = 0; channel < 3; channel++) {
      // Green's weights have one whole bit fewer.
      const bits = channel == 1 ? 10 : 11;
      const u = f64(signed(state.get(dc.CSC, first + 2 + channel * 2), bits)) / CSC_ONE;
      const v = f64(signed(state.get(dc.CSC, first + 3 + channel * 2), bits)) / CSC_ONE;
      this.matrix.setRow(channel, gain, u, v, lumaOffset - CHROMA_ZERO * (u + v));
    }
  }

  private describeBlend(state: Shadow, window: u32): void {
    const blend = this.blend;
    const k1 = state.get(dc.K1, window);
    const k2 = state.get(dc.K2, window);
    this.depth = state.get(dc.LAYER_DEPTH, window);
    if (state.isSet(dc.BLEND_BYPASS, window)) {
      blend.replace();
      return;
    }
    weigh(blend.sourceColour, SOURCE_COLOUR[state.get(dc.SOURCE_COLOR_FACTOR, window)], k1, k2);
    weigh(blend.destinationColour, DESTINATION_COLOUR[state.get(dc.DESTINATION_COLOR_FACTOR, window)], k1, k2);
    weigh(blend.sourceAlpha, SOURCE_ALPHA[state.get(dc.SOURCE_ALPHA_FACTOR, window)], k1, k2);
    weigh(blend.destinationAlpha, DESTINATION_ALPHA[state.get(dc.DESTINATION_ALPHA_FACTOR, window)], k1, k2);
  }
}

function addressOf(high: u32, low: u32): u64 {
  return (u64(high & HIGH_ADDRESS_MASK) << 32) | low;
}

function signed(value: u32, bits: i32): i32 {
  return (i32(value) << (32 - bits)) >> (32 - bits);
}

/** `offset` is where scanning starts, which is the far end of a window that is scanned backwards. */
function crop(axis: Axis, offset: u32, count: u32, reversed: bool): void {
  axis.count = count;
  axis.reversed = reversed;
  axis.first = reversed ? offset - min(axis.last, offset) : offset;
}

function weigh(factor: Factor, weight: i32, k1: u32, k2: u32): void {
  const kind = weight & ~Weight.Rest;
  let times = Times.One;
  if (kind == Weight.K1TimesSource) times = Times.SourceAlpha;
  if (kind == Weight.K1TimesDestination) times = Times.DestinationAlpha;
  let constant = kind == Weight.K2 ? k2 : k1;
  if (kind <= Weight.One) constant = kind * 255;
  factor.set(constant, times, kind != weight);
}
