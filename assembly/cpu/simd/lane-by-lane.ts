// The integer operations that have nothing like them in Wasm SIMD.
import { unsignedReciprocal, unsignedReciprocalRoot } from "../float/estimate";
import { raise, SATURATED } from "../float/format";
import { getLane, isUnsigned, LEFT, RESULT, RIGHT, setLane, signExtend, sizeOf, widthOf } from "./operands";
import { Integer } from "./operations";

function shiftLaneRight(value: u64, count: i32, unsigned: bool): u64 {
  if (unsigned) return count < 64 ? value >> count : 0;
  return i64(value) >> min(count, 63);
}

/** A shift by a signed count: left if it is positive. The value is extended to 64 bits. */
function shiftLane(value: u64, count: i32, layout: u32, rounding: bool, saturating: bool): u64 {
  const unsigned = isUnsigned(layout);
  if (count < 0) {
    const roundingBit = rounding ? shiftLaneRight(value, -count - 1, unsigned) & 1 : 0;
    return shiftLaneRight(value, -count, unsigned) + roundingBit;
  }
  const shifted = count < 64 ? value << count : 0;
  if (!saturating || value == 0) return shifted;
  const largest = u64.MAX_VALUE >> (64 - (8 << sizeOf(layout)) + u32(!unsigned));
  const negative = !unsigned && i64(value) < 0;
  const fits = count < 8 << sizeOf(layout) && (negative ? ~value : value) <= largest >> count;
  if (fits) return shifted;
  raise(SATURATED);
  return negative ? ~largest : largest;
}

function integerLane(operation: Integer, layout: u32, a: u64, b: u64): u64 {
  const size = sizeOf(layout);
  const bits = 8 << size;
  const signed = signExtend(a, size);
  switch (operation) {
    case Integer.CountLeadingZeros:
      return clz(a) - (64 - bits);
    case Integer.CountLeadingSigns:
      return clz(signed ^ (signed >> 63)) - (65 - bits);
    case Integer.Reciprocal:
      return unsignedReciprocal(u32(a));
    case Integer.ReciprocalRoot:
      return unsignedReciprocalRoot(u32(a));
    default: {
      const rounding = operation == Integer.RoundingShift || operation == Integer.SaturatingRoundingShift;
      return shiftLane(isUnsigned(layout) ? a : signed, i8(b), layout, rounding, operation >= Integer.SaturatingShift);
    }
  }
}

export function laneByLane(operation: Integer, layout: u32, a: v128, b: v128): v128 {
  const size = sizeOf(layout);
  v128.store(LEFT, a);
  v128.store(RIGHT, b);
  for (let at: usize = 0; at < usize(1) << widthOf(layout); at += 1 << size) {
    setLane(RESULT + at, size, integerLane(operation, layout, getLane(LEFT + at, size), getLane(RIGHT + at, size)));
  }
  return v128.load(RESULT);
}
