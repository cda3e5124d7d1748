import { VideoMode } from "../../../machine/video";
import { divideBy255 } from "../../pixels/blend";
import { allocateRow, fillRow, PIXEL_BYTES, setAlpha } from "../../pixels/row";
import * as dc from "./dc-registers";
import { Layer } from "./layer";
import { Shadow } from "./shadow";

/** The layers are the windows, and then the cursor. */
export const CURSOR: u32 = dc.WINDOWS;

const line = allocateRow();
const rows: StaticArray<usize> = [allocateRow(), allocateRow(), allocateRow()];

/** Since Tegra124: each window is blended onto what lies behind it, and the cursor onto them all. */
export function composeInLayers(layers: StaticArray<Layer>, state: Shadow, mode: VideoMode, to: usize): void {
  const order = backToFront(layers);
  const background = state.get(dc.BLEND_BACKGROUND_COLOR);
  for (let y: u32 = 0; y < mode.height; y++) {
    fillRow(line, mode.width, background);
    for (let place: u32 = 0; place <= CURSOR; place++) {
      const layer = layers[(order >> (place * 2)) & 3];
      if (!layer.covers(y)) continue;
      layer.readRow(y, rows[0]);
      layer.blend.apply(rows[0], line + layer.left * PIXEL_BYTES, layer.width, layer.opaque);
    }
    finishLine(y, mode, to);
  }
}

/** Their numbers, two bits each. Of windows at one depth, the later is in front. */
function backToFront(layers: StaticArray<Layer>): u32 {
  let order = CURSOR << (CURSOR * 2);
  for (let window: u32 = 0; window < dc.WINDOWS; window++) {
    let behind: u32 = 0;
    for (let other: u32 = 0; other < dc.WINDOWS; other++) {
      const further = i32(layers[other].depth) - i32(layers[window].depth);
      if (further > 0 || (further == 0 && other < window)) behind++;
    }
    order |= window << (behind * 2);
  }
  return order;
}

const enum Weighting {
  Fixed,
  Alpha,
  /** What the other windows leave. */
  Dependent,
}

/** Tegra20: a pixel is a weighted sum of the windows over it. Each has a weight for each way that it can overlap. */
export function composeByOverlap(layers: StaticArray<Layer>, state: Shadow, mode: VideoMode, to: usize): void {
  for (let y: u32 = 0; y < mode.height; y++) {
    fillRow(line, mode.width, state.get(dc.BORDER_COLOR));
    for (let window: u32 = 0; window < dc.WINDOWS; window++) {
      if (layers[window].covers(y)) layers[window].readRow(y, rows[window]);
    }
    for (let x: u32 = 0; x < mode.width; ) {
      let present: u32 = 0;
      let end = mode.width;
      for (let window: u32 = 0; window < dc.WINDOWS; window++) {
        const layer = layers[window];
        if (!layer.covers(y) || x >= layer.left + layer.width) continue;
        if (x >= layer.left) present |= 1 << window;
        end = min(end, x >= layer.left ? layer.left + layer.width : layer.left);
      }
      if (present) mixSpan(layers, state, present, x, end);
      x = end;
    }
    finishLine(y, mode, to);
  }
}

const controls = new StaticArray<u32>(dc.WINDOWS);

function mixSpan(layers: StaticArray<Layer>, state: Shadow, present: u32, x: u32, end: u32): void {
  for (let window: u32 = 0; window < dc.WINDOWS; window++) {
    const before = (1 << window) - 1;
    const others = (present & before) | ((present >> 1) & ~before);
    controls[window] = state.get(dc.BLEND_OVERLAP, window * 4 + others);
  }
  for (; x < end; x++) {
    let sum = i16x8.splat(0);
    let dependent = i16x8.splat(0);
    let remaining: i32 = 255;
    for (let left = present; left; left &= left - 1) {
      const window = ctz(left);
      const pixel = rows[window] + (x - layers[window].left) * PIXEL_BYTES;
      const weighting = dc.BLEND_CONTROL.of(controls[window]);
      if (weighting >= u32(Weighting.Dependent)) {
        dependent = v128.load8x8_u(pixel);
        continue;
      }
      const weight = weighting == Weighting.Alpha ? u32(load<u8>(pixel, 3)) : dc.BLEND_WEIGHT0.of(controls[window]);
      sum = i16x8.add_sat_u(sum, i16x8.mul(v128.load8x8_u(pixel), i16x8.splat(i16(weight))));
      remaining -= weight;
    }
    sum = i16x8.add_sat_u(sum, i16x8.mul(dependent, i16x8.splat(i16(max(remaining, 0)))));
    const mixed = divideBy255(sum);
    v128.store32_lane(line + x * PIXEL_BYTES, i8x16.narrow_i16x8_u(mixed, mixed), 0);
  }
}

function finishLine(y: u32, mode: VideoMode, to: usize): void {
  const bytes = mode.width * PIXEL_BYTES;
  setAlpha(line, mode.width, 255);
  memory.copy(to + y * bytes, line, bytes);
}
