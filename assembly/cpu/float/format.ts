// The three floating-point formats, the controls in FPCR and the flags in FPSR.
import { FPCR, FPSR } from "../context";

export const ROUNDING_MODE: u32 = 3 << 22;
export const FLUSH_TO_ZERO: u32 = 1 << 24;
export const DEFAULT_NAN: u32 = 1 << 25;
export const ALTERNATIVE_HALF: u32 = 1 << 26;

export const INVALID: u32 = 1;
export const DIVIDE_BY_ZERO: u32 = 2;
export const OVERFLOW: u32 = 4;
export const UNDERFLOW: u32 = 8;
export const INEXACT: u32 = 16;
export const INPUT_DENORMAL: u32 = 128;
export const SATURATED: u32 = 1 << 27;

/** The first four are the values of FPCR.RMode. */
export const enum Rounding {
  Nearest,
  Up,
  Down,
  Zero,
  Away,
  Odd,
}

/** @inline */
export function controls(bits: u32): bool {
  return (load<u32>(FPCR) & bits) != 0;
}

/** @inline */
export function currentRounding(): Rounding {
  return (load<i32>(FPCR) >> 22) & 3;
}

/** The Cortex-A57 never traps on a floating-point exception: it only sets the flag. */
export function raise(flags: u32): void {
  store<u32>(FPSR, load<u32>(FPSR) | flags);
}

/** Numbers of any format are passed as their bits, in the low end of a u64. */
@final
export class Format {
  readonly sign: u64;
  readonly infinity: u64;
  readonly smallestNormal: u64;
  readonly quietBit: u64;
  readonly one: u64;
  readonly bias: i32;
  readonly fractionBits: i32;

  constructor(exponentBits: i32, fractionBits: i32) {
    const unit = u64(1) << fractionBits;
    const bias = (1 << (exponentBits - 1)) - 1;
    this.sign = unit << exponentBits;
    this.infinity = (unit << exponentBits) - unit;
    this.smallestNormal = unit;
    this.quietBit = unit >> 1;
    this.one = unit * u64(bias);
    this.bias = bias;
    this.fractionBits = fractionBits;
  }

  get defaultNaN(): u64 {
    return this.infinity | this.quietBit;
  }

  magnitude(x: u64): u64 {
    return x & (this.sign - 1);
  }

  isNegative(x: u64): bool {
    return (x & this.sign) != 0;
  }

  isZero(x: u64): bool {
    return this.magnitude(x) == 0;
  }

  isInfinite(x: u64): bool {
    return this.magnitude(x) == this.infinity;
  }

  isNaN(x: u64): bool {
    return this.magnitude(x) > this.infinity;
  }

  isSignalling(x: u64): bool {
    return this.isNaN(x) && !(x & this.quietBit);
  }

  biasedExponent(x: u64): i32 {
    return i32(this.magnitude(x) >> this.fractionBits);
  }

  /** A finite number other than zero is its significand, whose top bit is bit 62, times two to its exponent. */
  significand(x: u64): u64 {
    const digits = this.digits(x);
    return digits << (clz(digits) - 1);
  }

  exponent(x: u64): i32 {
    return max(this.biasedExponent(x), 1) - this.bias - this.fractionBits - (i32(clz(this.digits(x))) - 1);
  }

  private digits(x: u64): u64 {
    const magnitude = this.magnitude(x);
    const unit = this.smallestNormal;
    return magnitude < unit ? magnitude : (magnitude & (unit - 1)) | unit;
  }

  /** Whether denormals count as zero. In half precision they never do. */
  get flushes(): bool {
    return controls(FLUSH_TO_ZERO) && this != HALF;
  }

  /** Whether this is half precision with its top exponent given to numbers: no infinities, no NaNs. */
  get isAlternative(): bool {
    return this == HALF && controls(ALTERNATIVE_HALF);
  }

  /** An operand as arithmetic sees it. */
  input(x: u64): u64 {
    if (this.magnitude(x) - 1 >= this.smallestNormal - 1 || !this.flushes) return x;
    raise(INPUT_DENORMAL);
    return x & this.sign;
  }

  /** The number that the eight bits of an FMOV immediate stand for. */
  expandImmediate(imm8: u32): u64 {
    const sixteenths = i64((imm8 & 0x7f) ^ 0x40) - 0x30;
    return (imm8 & 0x80 ? this.sign : 0) | (this.one + u64(sixteenths << (this.fractionBits - 4)));
  }
}

export const HALF = new Format(5, 10);
export const SINGLE = new Format(8, 23);
export const DOUBLE = new Format(11, 52);

/** The format that takes two to the `size` bytes. */
export function formatOf(size: u32): Format {
  return size == 3 ? DOUBLE : size == 2 ? SINGLE : HALF;
}
