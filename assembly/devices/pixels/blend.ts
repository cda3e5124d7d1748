// Blending a row onto part of another. Unlike the other routines, these leave the pixels past the end as they were.
import { OPAQUE, PIXEL_BYTES, VECTOR_BYTES } from "./row";

/**
 * Puts `source` over `below`, into `destination`, with its alpha scaled by `opacity` (0 to 255).
 * A `premultiplied` source's colours already have its alpha in them.
 */
export function blendOver(
  source: usize,
  below: usize,
  destination: usize,
  pixels: u32,
  opacity: u32,
  premultiplied: bool,
): void {
  const end = destination + pixels * PIXEL_BYTES;
  const beyond = v128.load(end);
  const opacities = i16x8.splat(i16(opacity));
  // The source's alpha counts once, so it stands as 255 where the weight already holds it.
  const ownAlpha = i32x4.splat(premultiplied ? 0 : OPAQUE);
  for (; destination < end; source += VECTOR_BYTES, below += VECTOR_BYTES, destination += VECTOR_BYTES) {
    const top = v128.load(source);
    let cover = alphasOf(top);
    if (opacity != 255) cover = divideBy255(i16x8.mul(cover, opacities));
    const weight = premultiplied ? opacities : cover;
    const rest = v128.xor(cover, i16x8.splat(0xff));
    v128.store(destination, mix(v128.or(top, ownAlpha), weight, weight, v128.load(below), rest, rest));
  }
  v128.store(end, beyond);
}

/** What a factor's constant is multiplied by. */
export const enum Times {
  One,
  SourceAlpha,
  DestinationAlpha,
}

/** A weight of the blend equation: a constant of 0 to 255, times an alpha, and perhaps taken from one. */
export class Factor {
  constant: u32 = 0;
  times: Times = Times.One;
  inverted: bool = false;

  set(constant: u32, times: Times, inverted: bool): void {
    this.constant = constant;
    this.times = times;
    this.inverted = inverted;
  }

  is(constant: u32, times: Times, inverted: bool): bool {
    return this.constant == constant && this.times == times && this.inverted == inverted;
  }

  isAlways(value: u32, opaqueSource: bool): bool {
    const fixed = this.times == Times.One || (this.times == Times.SourceAlpha && opaqueSource);
    return fixed && (this.inverted ? 255 - this.constant : this.constant) == value;
  }

  @inline of(source: v128, destination: v128): v128 {
    let value = i16x8.splat(i16(this.constant));
    if (this.times != Times.One) {
      value = divideBy255(i16x8.mul(value, alphasOf(this.times == Times.SourceAlpha ? source : destination)));
    }
    return this.inverted ? v128.xor(value, i16x8.splat(0xff)) : value;
  }
}

/** The general equation: source times a factor, plus destination times a factor; one pair for colour, one for alpha. */
export class Blend {
  readonly sourceColour: Factor = new Factor();
  readonly destinationColour: Factor = new Factor();
  readonly sourceAlpha: Factor = new Factor();
  readonly destinationAlpha: Factor = new Factor();

  /** Makes the source take the destination's place. */
  replace(): void {
    this.sourceColour.set(255, Times.One, false);
    this.destinationColour.set(0, Times.One, false);
    this.sourceAlpha.set(255, Times.One, false);
    this.destinationAlpha.set(0, Times.One, false);
  }

  /** `opaque` promises that every alpha of the source is 255, which may spare the arithmetic. */
  apply(source: usize, destination: usize, pixels: u32, opaque: bool = false): void {
    this.combine(source, destination, destination, pixels, opaque);
  }

  /** The same, where what the destination held is in another row. */
  combine(source: usize, below: usize, destination: usize, pixels: u32, opaque: bool): void {
    if (
      this.sourceColour.isAlways(255, opaque) &&
      this.destinationColour.isAlways(0, opaque) &&
      this.sourceAlpha.isAlways(255, opaque) &&
      this.destinationAlpha.isAlways(0, opaque)
    ) {
      memory.copy(destination, source, pixels * PIXEL_BYTES);
      return;
    }
    const opacity = this.sourceColour.constant;
    const premultiplied = this.sourceColour.is(opacity, Times.One, false);
    if (
      (premultiplied || this.sourceColour.is(opacity, Times.SourceAlpha, false)) &&
      this.destinationColour.is(opacity, Times.SourceAlpha, true) &&
      this.sourceAlpha.is(opacity, Times.One, false) &&
      this.destinationAlpha.is(opacity, Times.SourceAlpha, true)
    ) {
      blendOver(source, below, destination, pixels, opacity, premultiplied);
      return;
    }
    const end = destination + pixels * PIXEL_BYTES;
    const beyond = v128.load(end);
    const alphaLanes = i32x4.splat(0xffff_0000);
    for (; destination < end; source += VECTOR_BYTES, below += VECTOR_BYTES, destination += VECTOR_BYTES) {
      const top = v128.load(source);
      const bottom = v128.load(below);
      const topEven = this.sourceColour.of(top, bottom);
      const bottomEven = this.destinationColour.of(top, bottom);
      const topOdd = v128.bitselect(this.sourceAlpha.of(top, bottom), topEven, alphaLanes);
      const bottomOdd = v128.bitselect(this.destinationAlpha.of(top, bottom), bottomEven, alphaLanes);
      v128.store(destination, mix(top, topEven, topOdd, bottom, bottomEven, bottomOdd));
    }
    v128.store(end, beyond);
  }
}

/** Each pixel's alpha in both of its 16-bit lanes. @inline */
function alphasOf(four: v128): v128 {
  return i8x16.swizzle(four, i8x16(3, -1, 3, -1, 7, -1, 7, -1, 11, -1, 11, -1, 15, -1, 15, -1));
}

/** Rounds to the nearest, and stops at 255. The quotient is in each lane's high byte. @inline */
function divideIntoHighBytes(products: v128): v128 {
  const rounded = i16x8.add_sat_u(products, i16x8.splat(0x80));
  return i16x8.add_sat_u(rounded, i16x8.shr_u(rounded, 8));
}

/** @inline */
export function divideBy255(products: v128): v128 {
  return i16x8.shr_u(divideIntoHighBytes(products), 8);
}

/** A weighted sum. Even bytes are red and blue, odd ones green and alpha; weights are in 16-bit lanes. @inline */
function mix(a: v128, aEven: v128, aOdd: v128, b: v128, bEven: v128, bOdd: v128): v128 {
  const low = i16x8.splat(0xff);
  const even = i16x8.add_sat_u(i16x8.mul(v128.and(a, low), aEven), i16x8.mul(v128.and(b, low), bEven));
  const odd = i16x8.add_sat_u(i16x8.mul(i16x8.shr_u(a, 8), aOdd), i16x8.mul(i16x8.shr_u(b, 8), bOdd));
  return v128.or(divideBy255(even), v128.andnot(divideIntoHighBytes(odd), low));
}
