const IEEE: u32 = 0xedb8_8320;
const CASTAGNOLI: u32 = 0x82f6_3b78;

/** For each polynomial, eight tables: entry i of table t is the remainder of byte i followed by t zero bytes. */
const TABLES: usize = memory.data(2 * 8 * 256 * 4, 16);
const TABLE_BYTES: usize = 256 * 4;
const POLYNOMIAL_BYTES: usize = 8 * TABLE_BYTES;

function fillTables(tables: usize, polynomial: u32): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let remainder = byte;
    for (let table: usize = 0; table < 8; table++) {
      for (let step = 0; step < 8; step++) remainder = (remainder >> 1) ^ (remainder & 1 ? polynomial : 0);
      store<u32>(tables + table * TABLE_BYTES + byte * 4, remainder);
    }
  }
}

function update(tables: usize, crc: u64, data: u64, bytes: u32): u64 {
  let mixed = data ^ u32(crc);
  let result: u32 = bytes < 4 ? u32(crc) >> (bytes * 8) : 0;
  for (let left = bytes; left > 0; left--, mixed >>= 8) {
    result ^= load<u32>(tables + (left - 1) * TABLE_BYTES + usize(mixed & 0xff) * 4);
  }
  return result;
}

const HANDLERS: StaticArray<(crc: u64, data: u64) => u64> = [
  (crc: u64, data: u64): u64 => update(TABLES, crc, data, 1),
  (crc: u64, data: u64): u64 => update(TABLES, crc, data, 2),
  (crc: u64, data: u64): u64 => update(TABLES, crc, data, 4),
  (crc: u64, data: u64): u64 => update(TABLES, crc, data, 8),
  (crc: u64, data: u64): u64 => update(TABLES + POLYNOMIAL_BYTES, crc, data, 1),
  (crc: u64, data: u64): u64 => update(TABLES + POLYNOMIAL_BYTES, crc, data, 2),
  (crc: u64, data: u64): u64 => update(TABLES + POLYNOMIAL_BYTES, crc, data, 4),
  (crc: u64, data: u64): u64 => update(TABLES + POLYNOMIAL_BYTES, crc, data, 8),
];

/** The handler for an instruction's C and sz bits. The tables are filled when a guest first needs them. */
export function crc32Handler(variant: u32): u32 {
  if (!load<u32>(TABLES, 4)) {
    fillTables(TABLES, IEEE);
    fillTables(TABLES + POLYNOMIAL_BYTES, CASTAGNOLI);
  }
  return HANDLERS[variant].index;
}
