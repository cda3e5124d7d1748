import { Field } from "../../../machine/registers";
import { ColourMatrix } from "../../pixels/colour-matrix";
import { A8B8G8R8, A8R8G8B8, R5G6B5, RgbFormat } from "../../pixels/rgb";
import { allocateRow, MAX_ROW_PIXELS } from "../../pixels/row";
import { Axis, Scaler } from "../../pixels/scaler";
import { Surface } from "../../pixels/surface";
import { UYVY, YUYV, YuvFormat } from "../../pixels/yuv";
import { Engine } from "../engine/engine";
import { describe } from "./blit";
import * as R from "./registers";

const YUV_FORMATS: YuvFormat[] = [UYVY, YUYV, new YuvFormat(1, 1, 0, true, false), new YuvFormat(1, 1, 0, true, true)];
const enum Format {
  Rgb565 = 8,
  Argb = 14,
  Abgr = 15,
}
const NO_HORIZONTAL_FILTER: u32 = 7;
const CHROMA_ZERO: f64 = 128;
/** Coefficients have seven bits of fraction. */
const UNITY: f64 = 128;

const row = allocateRow();

/** The StretchBlt engine: it scales a rectangle, and converts its format and colours. */
export class Stretch {
  private readonly source: Surface;
  private readonly target: Surface;
  private readonly scaler: Scaler;
  private readonly matrix: ColourMatrix = new ColourMatrix();

  constructor(private readonly engine: Engine) {
    const source = new Surface(engine.dma);
    this.source = source;
    this.target = new Surface(engine.dma);
    this.scaler = new Scaler(source);
  }

  get missingFeature(): string | null {
    const source = this.engine.get(R.SIFMT);
    const known = rgbFormatOf(source) != null || source < u32(YUV_FORMATS.length);
    return known && rgbFormatOf(this.engine.get(R.DIFMT)) != null ? null : "one of its pixel formats";
  }

  draw(first: u32, count: u32): void {
    if (this.missingFeature) return;
    const engine = this.engine;
    const source = this.source;
    const target = this.target;
    const scaler = this.scaler;
    const rgb = rgbFormatOf(engine.get(R.SIFMT));
    source.rgb = rgb ? rgb : R5G6B5;
    source.yuv = rgb ? null : YUV_FORMATS[engine.get(R.SIFMT)];
    target.rgb = rgbFormatOf(engine.get(R.DIFMT))!;

    const from = this.locate(source, engine.get(R.SRCBA), engine.get(R.SRC_SURFBASE), R.SRCS, R.SRC_TILED);
    const sourcePitch = max(engine.get(R.SRCS), 1);
    const filtersAcross = engine.get(R.HFTYPE) != NO_HORIZONTAL_FILTER;
    this.setUpAxis(scaler.x, (from % sourcePitch) / source.rgb.bytes, engine.get(R.SRCWIDTH), R.HDINI, R.HDSTEP);
    this.setUpAxis(scaler.y, from / sourcePitch, engine.get(R.SRCHEIGHT) + 1, R.VDTINI, R.VDSTEP);
    scaler.x.filtered = filtersAcross;
    scaler.y.filtered = engine.isSet(R.VFEN);

    const to = this.locate(target, engine.get(R.DSTBA), engine.get(R.DST_SURFBASE), R.DSTS, R.DST_TILED);
    const pitch = max(engine.get(R.DSTS), 1);
    const flips = engine.isSet(R.YFLIP);
    let top = to / pitch;
    if (flips && !engine.isSet(R.DST_TILED)) {
      // The address is that of the bottom row, which is drawn first.
      top = engine.get(R.DSTHEIGHT);
      target.planes[0].address = engine.get(R.DSTBA) - top * pitch;
    }

    const width = min(engine.get(R.DSTWIDTH), MAX_ROW_PIXELS);
    const converts = !engine.isSet(R.DISCSC);
    if (converts) this.setUpMatrix(!rgb);
    scaler.begin(width);
    for (let line = first; line < first + count; line++) {
      scaler.readRow(line, row);
      if (converts) this.matrix.apply(row, width);
      target.writeRow((to % pitch) / target.rgb.bytes, flips ? top - line : top + line, row, width);
    }
  }

  /** Returns how far into the surface the first pixel is, as if the surface were not tiled. */
  private locate(surface: Surface, address: u32, surfaceBase: u32, pitch: Field, tileMode: Field): u32 {
    const tiled = this.engine.isSet(tileMode);
    describe(surface.planes[0], tiled ? surfaceBase : address, this.engine.get(pitch), tiled);
    return tiled ? address - surfaceBase : 0;
  }

  private setUpAxis(axis: Axis, first: u32, count: u32, phase: Field, step: Field): void {
    axis.first = first;
    axis.count = count;
    axis.start = i64(this.engine.get(phase)) << 8;
    axis.step = i64(this.engine.get(step)) << 4;
  }

  /** For RGB, three of the coefficients serve as gains. */
  private setUpMatrix(fromYuv: bool): void {
    const luma = f64(this.engine.get(R.CYX)) / UNITY;
    if (fromYuv) {
      this.setYuvRow(0, luma, R.CUR, R.CVR);
      this.setYuvRow(1, luma, R.CUG, R.CVG);
      this.setYuvRow(2, luma, R.CUB, R.CVB);
    } else {
      this.matrix.setRow(0, this.signed(R.CVR), 0, 0, 0);
      this.matrix.setRow(1, 0, luma, 0, 0);
      this.matrix.setRow(2, 0, 0, this.signed(R.CUB), 0);
    }
  }

  private setYuvRow(channel: u32, luma: f64, fromU: Field, fromV: Field): void {
    const u = this.signed(fromU);
    const v = this.signed(fromV);
    this.matrix.setRow(channel, luma, u, v, luma * f64(i8(this.engine.get(R.YOS))) - (u + v) * CHROMA_ZERO);
  }

  /** A sign above a magnitude. */
  private signed(coefficient: Field): f64 {
    const value = this.engine.get(coefficient);
    const sign: u32 = 1 << (popcnt(coefficient.mask) - 1);
    return f64(value & (sign - 1)) / (value & sign ? -UNITY : UNITY);
  }
}

function rgbFormatOf(code: u32): RgbFormat | null {
  if (code == Format.Argb) return A8R8G8B8;
  if (code == Format.Abgr) return A8B8G8R8;
  return code == Format.Rgb565 ? R5G6B5 : null;
}
