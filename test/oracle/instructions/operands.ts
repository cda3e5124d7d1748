// Register contents that sit on the edges where instructions go wrong.
import { Random } from "../random.ts";
import { RECORD, WINDOW_BYTES } from "./layout.ts";

const { VECTORS_AT, WINDOW_AT, NZCV_AT, FPCR_AT, FPSR_AT } = RECORD;
const POOL_BYTES = 1 << 15;
const INEXACT = 0x10;

function edgeInteger(random: Random, bits: number): bigint {
  const power = 1n << BigInt(random.pick([0, bits - 1, bits / 2, bits / 2 - 1, random.below(bits)]));
  const near = power + BigInt(random.between(-1, 1));
  const small = BigInt(random.between(-bits - 2, bits + 2));
  return random.pick([near, -near, near, -near, small, random.bits(bits), random.bits(random.between(1, bits))]);
}

/** `tame` keeps to magnitudes that neither overflow nor underflow, which the host's arithmetic may handle. */
function edgeFloat(random: Random, exponentBits: number, fractionBits: number, tame: boolean): bigint {
  const top = 2 ** exponentBits - 1;
  const bias = top >> 1;
  const integerEdge = bias + random.pick([-1, 0, 15, 23, 31, 32, 52, 63, 64, -14, -24, -126, -149, 127]);
  const wild = [0, 0, 1, 2, top, top, top - 1, top - 2, bias, bias >> 1, bias + (bias >> 1), random.below(top)];
  const exponent = tame
    ? bias + random.pick([0, random.between(-3, 3), random.between(-fractionBits - 3, fractionBits + 3)])
    : random.pick([...wild, integerEdge, integerEdge - 1, bias + random.between(-3, 70)]);
  const cut = BigInt(random.below(fractionBits));
  const noise = random.bits(fractionBits);
  const fraction = random.pick([0n, 0n, -1n, 1n << cut, -1n << cut, (noise >> cut) << cut, noise >> cut, noise, noise]);
  const magnitude = (BigInt(exponent & top) << BigInt(fractionBits)) | BigInt.asUintN(fractionBits, fraction);
  return (random.bits(1) << BigInt(exponentBits + fractionBits)) | (random.oneIn(16) ? 0n : magnitude);
}

/** Drawing each case's hundred values afresh would take longer than running it, so cases take slices of pools. */
function pool(bits: number, draw: (random: Random) => bigint): () => Uint8Array {
  let bytes: Uint8Array | undefined;
  return () => {
    if (bytes) return bytes;
    const random = new Random(bits, "pool");
    const view = new DataView(new ArrayBuffer(POOL_BYTES + 8));
    for (let at = 0; at < POOL_BYTES; at += bits / 8) view.setBigUint64(at, BigInt.asUintN(64, draw(random)), true);
    bytes = new Uint8Array(view.buffer);
    return bytes;
  };
}

const NOISE = pool(64, (random) => random.bits(64));
const INTEGERS = [8, 16, 32, 64].map((bits) => pool(bits, (random) => edgeInteger(random, bits)));
const HALVES = pool(16, (random) => edgeFloat(random, 5, 10, false));
const SINGLES = [false, true].map((tame) => pool(32, (random) => edgeFloat(random, 8, 23, tame)));
const DOUBLES = [false, true].map((tame) => pool(64, (random) => edgeFloat(random, 11, 52, tame)));
const ANY = [NOISE, ...INTEGERS, HALVES, ...SINGLES, ...DOUBLES];

/** The state that a case starts from. */
export class State {
  readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Register 31 is SP. */
  get(register: number): bigint {
    return this.view.getBigUint64(8 * register, true);
  }

  set(register: number, value: bigint | number): void {
    this.view.setBigUint64(8 * register, BigInt.asUintN(64, BigInt(value)), true);
  }

  fill(at: number, length: number, from: () => Uint8Array, random: Random): void {
    const start = 8 * random.below((POOL_BYTES - length) / 8);
    this.bytes.set(from().subarray(start, start + length), at);
  }
}

/** Makes one operand nearly equal to another, or the addend nearly equal to the product, so that they cancel. */
function relateVectors(state: State, word: number, random: Random): void {
  const [d, n, a, m] = [0, 5, 10, 16].map((low) => VECTORS_AT + 16 * ((word >>> low) & 31));
  const { view, bytes } = state;
  const double = (word >>> 22) & 1;
  const target = random.pick([m, word >>> 24 === 0x1f ? a : d]);
  for (let at = 0; at < 16; at += double ? 8 : 4) {
    const sign = random.pick([1, -1]);
    const read = (from: number) => (double ? view.getFloat64(from + at, true) : view.getFloat32(from + at, true));
    const value = sign * read(n) * (target === m ? 1 : read(m));
    if (Number.isNaN(value)) bytes.copyWithin(target + at, n + at, n + at + 4);
    else if (double) view.setFloat64(target + at, value, true);
    else view.setFloat32(target + at, value, true);
    if (random.oneIn(3)) bytes[target + at] ^= random.between(1, 3);
  }
}

export function fillState(state: State, word: number, random: Random): void {
  state.fill(0, 256, random.pick([INTEGERS[3], INTEGERS[3], INTEGERS[2], NOISE]), random);
  state.fill(WINDOW_AT, WINDOW_BYTES, NOISE, random);
  // Bits 23 and 22 are the size of the lanes in most groups.
  const size = (word >>> 22) & 3;
  const likely = [INTEGERS[size], INTEGERS[Math.min(size + 1, 3)], ...(size & 1 ? DOUBLES : SINGLES)];
  const floats = (word & 0x5e00_0000) === 0x1e00_0000 || (word & 0x0120_c400) === 0x0020_c400;
  state.fill(VECTORS_AT, 512, random.pick(random.oneIn(4) ? ANY : floats ? likely.slice(2) : likely), random);
  if (random.oneIn(4)) relateVectors(state, word, random);
  if (random.oneIn(8)) state.set((word >>> 16) & 31, state.get((word >>> 5) & 31) + BigInt(random.between(-1, 1)));

  state.view.setUint32(NZCV_AT, random.below(16) << 28, true);
  state.view.setUint32(FPCR_AT, random.pick([0, 0, 1 << 24, random.below(32) << 22, random.below(32) << 22]), true);
  state.view.setUint32(FPSR_AT, random.pick([0, 0, INEXACT, INEXACT, INEXACT, random.word() & 0x0800_009f]), true);
}
