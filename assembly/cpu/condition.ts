import { NZCV } from "./context";

export const FLAG_N: u32 = 8;
export const FLAG_Z: u32 = 4;
export const FLAG_C: u32 = 2;
export const FLAG_V: u32 = 1;

/** The truth tables of EQ, CS, MI, VS, HI, GE, GT and AL over the 16 values of NZCV. */
const TRUTH_TABLES: usize = memory.data<u16>([0xf0f0, 0xcccc, 0xff00, 0xaaaa, 0x0c0c, 0xaa55, 0x0a05, 0xffff]);

/** The truth table of a four-bit condition code: bit i is set if it holds when NZCV is i. */
export function truthTable(code: u32): u32 {
  const table = u32(load<u16>(TRUTH_TABLES + (code & 14)));
  return code & 1 && code != 15 ? table ^ 0xffff : table;
}

/** @inline */
export function holds(table: u32): bool {
  return ((table >> load<u32>(NZCV)) & 1) != 0;
}
