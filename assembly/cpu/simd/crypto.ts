// The Cryptographic Extension: AES, SHA-1, SHA-256 and the 64-bit polynomial product.
import { vectorAddress } from "../context";
import { Op } from "../op";
import { getVector, setVector, widthOf, zeros } from "./operands";

const S_BOX: usize = memory.data(256);
const INVERSE_S_BOX: usize = memory.data(256);

/** Each byte maps to an affine function of its inverse in GF(2^8). The powers of 3 run through the whole field. */
function fillSBoxes(): void {
  const powers = memory.data(256);
  for (let exponent = 0, power = 1; exponent < 256; exponent++) {
    store<u8>(powers + exponent, power);
    power ^= (power << 1) ^ (power & 0x80 ? 0x11b : 0);
  }
  store<u8>(S_BOX, 0x63);
  for (let exponent = 0; exponent < 255; exponent++) {
    const value = load<u8>(powers + exponent);
    const inverse: u32 = load<u8>(powers + 255 - exponent);
    const spread = inverse ^ (inverse << 1) ^ (inverse << 2) ^ (inverse << 3) ^ (inverse << 4);
    const image = u8(spread ^ (spread >> 8) ^ 0x63);
    store<u8>(S_BOX + value, image);
    store<u8>(INVERSE_S_BOX + image, value);
  }
}
fillSBoxes();

/** @inline */
function substituteEight(box: usize, bytes: u64): u64 {
  let result: u64 = 0;
  for (let shift: u64 = 0; shift < 64; shift += 8) result |= u64(load<u8>(box + u8(bytes >> shift))) << shift;
  return result;
}

function aesRound(op: Op, rowShift: v128, box: usize): void {
  const state = i8x16.swizzle(v128.xor(getVector(op.d), getVector(op.n)), rowShift);
  const low = substituteEight(box, i64x2.extract_lane(state, 0));
  setVector(op.d, i64x2(low, substituteEight(box, i64x2.extract_lane(state, 1))));
}

export function aesEncrypt(op: Op): void {
  aesRound(op, i8x16(0, 5, 10, 15, 4, 9, 14, 3, 8, 13, 2, 7, 12, 1, 6, 11), S_BOX);
}

export function aesDecrypt(op: Op): void {
  aesRound(op, i8x16(0, 13, 10, 7, 4, 1, 14, 11, 8, 5, 2, 15, 12, 9, 6, 3), INVERSE_S_BOX);
}

/** @inline */
function rotateWords(x: v128, right: i32): v128 {
  return v128.or(i32x4.shr_u(x, right), i32x4.shl(x, 32 - right));
}

/** Each byte times two, in AES's field. @inline */
function doubled(x: v128): v128 {
  return v128.xor(i8x16.add(x, x), v128.and(i8x16.lt_s(x, zeros()), i8x16.splat(0x1b)));
}

function mixColumns(state: v128): v128 {
  const next = rotateWords(state, 8);
  const pairs = v128.xor(state, next);
  return v128.xor(v128.xor(doubled(pairs), next), rotateWords(pairs, 16));
}

export function aesMixColumns(op: Op): void {
  setVector(op.d, mixColumns(getVector(op.n)));
}

/** The inverse polynomial is the forward one times 4x^2 + 5. */
export function aesInverseMixColumns(op: Op): void {
  const state = getVector(op.n);
  setVector(op.d, mixColumns(v128.xor(state, doubled(doubled(v128.xor(state, rotateWords(state, 16)))))));
}

/** @inline */
function wordOf(register: u32, index: u32): u32 {
  return load<u32>(vectorAddress(register) + 4 * index);
}

/** @inline */
function choose(x: u32, y: u32, z: u32): u32 {
  return ((y ^ z) & x) ^ z;
}

/** @inline */
function majority(x: u32, y: u32, z: u32): u32 {
  return (x & y) | ((x | y) & z);
}

/** SHA1C, SHA1P and SHA1M, as `op.a` is 0, 1 or 2: four rounds. */
export function sha1Hash(op: Op): void {
  let a = wordOf(op.d, 0);
  let b = wordOf(op.d, 1);
  let c = wordOf(op.d, 2);
  let d = wordOf(op.d, 3);
  let e = wordOf(op.n, 0);
  for (let round = 0; round < 4; round++) {
    const mixed = op.a == 0 ? choose(b, c, d) : op.a == 1 ? b ^ c ^ d : majority(b, c, d);
    const next = e + rotl(a, 5) + mixed + wordOf(op.m, round);
    e = d;
    d = c;
    c = rotl(b, 30);
    b = a;
    a = next;
  }
  setVector(op.d, i32x4(a, b, c, d));
}

/** SHA1H */
export function sha1Rotate(op: Op): void {
  setVector(op.d, i32x4(rotl(wordOf(op.n, 0), 30), 0, 0, 0));
}

export function sha1Schedule0(op: Op): void {
  const d = getVector(op.d);
  setVector(op.d, v128.xor(v128.xor(v128.shuffle<i64>(d, getVector(op.n), 1, 2), d), getVector(op.m)));
}

export function sha1Schedule1(op: Op): void {
  const words = rotateWords(v128.xor(getVector(op.d), v128.shuffle<i32>(getVector(op.n), zeros(), 1, 2, 3, 4)), 31);
  setVector(op.d, v128.xor(words, rotateWords(v128.shuffle<i32>(zeros(), words, 0, 1, 2, 4), 31)));
}

/** SHA256H, or SHA256H2 if `op.a` is set: four rounds, of which each keeps half of the state. */
export function sha256Hash(op: Op): void {
  const first = op.a ? op.n : op.d;
  const second = op.a ? op.d : op.n;
  let a = wordOf(first, 0);
  let b = wordOf(first, 1);
  let c = wordOf(first, 2);
  let d = wordOf(first, 3);
  let e = wordOf(second, 0);
  let f = wordOf(second, 1);
  let g = wordOf(second, 2);
  let h = wordOf(second, 3);
  for (let round = 0; round < 4; round++) {
    const sum = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + choose(e, f, g) + wordOf(op.m, round);
    const next = sum + (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + majority(a, b, c);
    h = g;
    g = f;
    f = e;
    e = d + sum;
    d = c;
    c = b;
    b = a;
    a = next;
  }
  setVector(op.d, op.a ? i32x4(e, f, g, h) : i32x4(a, b, c, d));
}

/** @inline */
function smallSigma(x: v128, first: i32, second: i32, shift: i32): v128 {
  return v128.xor(v128.xor(rotateWords(x, first), rotateWords(x, second)), i32x4.shr_u(x, shift));
}

export function sha256Schedule0(op: Op): void {
  const d = getVector(op.d);
  setVector(op.d, i32x4.add(d, smallSigma(v128.shuffle<i32>(d, getVector(op.n), 1, 2, 3, 4), 7, 18, 3)));
}

/** The last two words depend on the first two. */
export function sha256Schedule1(op: Op): void {
  const m = getVector(op.m);
  const sums = i32x4.add(getVector(op.d), v128.shuffle<i32>(getVector(op.n), m, 1, 2, 3, 4));
  const half = i32x4.add(sums, smallSigma(v128.shuffle<i64>(m, zeros(), 1, 2), 17, 19, 10));
  setVector(op.d, i32x4.add(half, smallSigma(v128.shuffle<i64>(zeros(), half, 0, 2), 17, 19, 10)));
}

/** Ordinary products of every fourth bit leave room between their digits for the carries, which are masked away. */
function carrylessProduct(a: u32, b: u32): u64 {
  const spaced: u64 = 0x1111_1111_1111_1111;
  let product: u64 = 0;
  for (let i: u64 = 0; i < 4; i++) {
    for (let j: u64 = 0; j < 4; j++) {
      product ^= ((u64(a) & (spaced << i)) * (u64(b) & (spaced << j))) & rotl(spaced, i + j);
    }
  }
  return product;
}

/** PMULL and PMULL2 of doublewords, by Karatsuba's three products. */
export function multiplyPolynomial64(op: Op): void {
  const first: u32 = widthOf(op.b) == 4 ? 2 : 0;
  const aLow = wordOf(op.n, first);
  const aHigh = wordOf(op.n, first + 1);
  const bLow = wordOf(op.m, first);
  const bHigh = wordOf(op.m, first + 1);
  const low = carrylessProduct(aLow, bLow);
  const high = carrylessProduct(aHigh, bHigh);
  const middle = carrylessProduct(aLow ^ aHigh, bLow ^ bHigh) ^ low ^ high;
  setVector(op.d, i64x2(low ^ (middle << 32), high ^ (middle >> 32)));
}
