/** @inline */
export function bits(word: u32, high: u32, low: u32): u32 {
  return (word >> low) & ((u32(2) << (high - low)) - 1);
}

/** @inline */
export function signedBits(word: u32, high: u32, low: u32): i32 {
  return i32(word << (31 - high)) >> (31 - high + low);
}

/** @inline */
export function bit(word: u32, position: u32): bool {
  return ((word >> position) & 1) != 0;
}

/** From 1 to 64 ones. */
export function ones(count: u32): u64 {
  return u64(-1) >> (64 - count);
}

export function rd(word: u32): u32 {
  return bits(word, 4, 0);
}

export function rn(word: u32): u32 {
  return bits(word, 9, 5);
}

export function rm(word: u32): u32 {
  return bits(word, 20, 16);
}

/** The operand size that the sf bit selects. */
export function widthOf(word: u32): u32 {
  return bit(word, 31) ? 64 : 32;
}

/** Of a pair of kinds, the one that the sf bit selects. */
export function sized(kind: u32, word: u32): u8 {
  return u8(bit(word, 31) ? kind : kind + 1);
}
