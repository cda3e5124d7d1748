import { viewOf } from "../bytes.ts";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap(wrap(value) << bits) | (wrap(value) >> (64n - bits));
const round = (input: bigint): bigint => wrap(rotate(input * PRIME_2, 31n) * PRIME_1);

/** The low half of XXH64 with a seed of zero, which is zstd's checksum. */
export function xxh64Low(bytes: Uint8Array): number {
  const view = viewOf(bytes);
  let at = bytes.length - (bytes.length % STRIPE_BYTES);
  let hash = PRIME_5;
  if (at > 0) {
    const seeds = [PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1];
    const lanes = seeds.map((seed, lane) => runLane(view, 8 * lane, at, wrap(seed)));
    hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n);
    for (const lane of lanes) hash = (hash ^ round(lane)) * PRIME_1 + PRIME_4;
  }
  hash += BigInt(bytes.length);
  for (; at + 8 <= bytes.length; at += 8) {
    hash = rotate(hash ^ round(view.getBigUint64(at, true)), 27n) * PRIME_1 + PRIME_4;
  }
  for (; at + 4 <= bytes.length; at += 4) {
    hash = rotate(hash ^ (BigInt(view.getUint32(at, true)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
  }
  for (; at < bytes.length; at++) hash = rotate(hash ^ (BigInt(bytes[at]) * PRIME_5), 11n) * PRIME_1;
  hash = wrap(hash);
  hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
  hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
  return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)));
}

const halves = (value: bigint): [low: number, high: number] => [
  Number(BigInt.asIntN(32, value)),
  Number(BigInt.asIntN(32, value >> 32n)),
];

/** Feeds every fourth word to one accumulator. It works in halves, since BigInt would take seconds on a kernel. */
function runLane(view: DataView, start: number, end: number, seed: bigint): bigint {
  const [low1, high1] = halves(PRIME_1);
  const [low2, high2] = halves(PRIME_2);
  let [low, high] = halves(seed);
  for (let at = start; at < end; at += STRIPE_BYTES) {
    const word = view.getInt32(at, true);
    const sumLow = (low + Math.imul(word, low2)) | 0;
    const carry = sumLow >>> 0 < low >>> 0 ? 1 : 0;
    const sumHigh = (high + productHigh(word, view.getInt32(at + 4, true), low2, high2) + carry) | 0;
    const rotatedLow = (sumLow << 31) | (sumHigh >>> 1);
    low = Math.imul(rotatedLow, low1);
    high = productHigh(rotatedLow, (sumHigh << 31) | (sumLow >>> 1), low1, high1);
  }
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** Bits 32 to 63 of the product of two 64-bit numbers. */
function productHigh(aLow: number, aHigh: number, bLow: number, bHigh: number): number {
  const first = (Math.imul(aLow >>> 16, bLow & 0xffff) + (Math.imul(aLow & 0xffff, bLow & 0xffff) >>> 16)) | 0;
  const second = (Math.imul(aLow & 0xffff, bLow >>> 16) + (first & 0xffff)) | 0;
  const carried = Math.imul(aLow >>> 16, bLow >>> 16) + (first >>> 16) + (second >>> 16);
  return (carried + Math.imul(aLow, bHigh) + Math.imul(aHigh, bLow)) | 0;
}
