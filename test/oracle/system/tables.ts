// Builds VMSAv8-64 translation tables inside a program.
import { CODE, END, type Program, RESULTS, SCTLR, TABLES } from "./program.ts";

export const VALID = 1n;
export const TABLE_OR_PAGE = 2n;
export const USER = 1n << 6n;
export const READ_ONLY = 1n << 7n;
export const ACCESSED = 1n << 10n;
export const NOT_GLOBAL = 1n << 11n;
export const PXN = 1n << 53n;
export const UXN = 1n << 54n;
export const INNER_SHAREABLE = 3n << 8n;

/** Attribute 0 is write-back, 1 write-through, 2 non-cacheable and 3 Device-nGnRE. */
const MAIR = 0x04_44_bb_ff;
export const DEVICE = 3n << 2n;

/** The tables under one TTBR. */
export class Tree {
  readonly root: number;
  readonly firstLevel: number;
  /** The entries that the program itself depends on, by address. */
  readonly reserved = new Set<number>();

  constructor(
    readonly program: Program,
    readonly granuleBits: number,
    readonly addressBits: number,
  ) {
    this.firstLevel = 4 - Math.ceil((addressBits - granuleBits) / (granuleBits - 3));
    this.root = program.allocate(Math.max(64, 8 << (addressBits - this.shift(this.firstLevel))));
  }

  /** An entry at a level covers two to this many bytes. */
  shift(level: number): number {
    return this.granuleBits + (3 - level) * (this.granuleBits - 3);
  }

  entryAddress(table: number, level: number, address: bigint): number {
    const index = BigInt.asUintN(this.addressBits, address) >> BigInt(this.shift(level));
    return table + 8 * Number(BigInt.asUintN(this.granuleBits - 3, index));
  }

  read(entry: number): bigint {
    return this.program.tables.getBigUint64(entry - TABLES, true);
  }

  write(entry: number, descriptor: bigint): void {
    this.program.tables.setBigUint64(entry - TABLES, descriptor, true);
  }

  newTable(): bigint {
    return BigInt(this.program.allocate(2 ** this.granuleBits)) | TABLE_OR_PAGE | VALID;
  }

  /** The entry for an address at a level, making the tables above it. */
  entryFor(address: bigint, level: number): number {
    let table = this.root;
    for (let above = this.firstLevel; above < level; above++) {
      const entry = this.entryAddress(table, above, address);
      if (this.read(entry) === 0n) this.write(entry, this.newTable());
      table = Number(this.read(entry) & 0xffff_f000n);
    }
    return this.entryAddress(table, level, address);
  }

  /** Maps the program where it is: its code for both levels to run, and the rest for EL1 to write. */
  mapProgram(): this {
    const level = this.granuleBits === 12 ? 2 : 3;
    for (let address = CODE; address < END; address += 2 ** this.shift(level)) {
      const entry = this.entryFor(BigInt(address), level);
      this.write(
        entry,
        leaf(address, level) | ACCESSED | INNER_SHAREABLE | (address < RESULTS ? USER | READ_ONLY : 0n),
      );
      this.reserved.add(entry);
    }
    return this;
  }
}

export function leaf(output: number | bigint, level: number): bigint {
  return BigInt(output) | VALID | (level === 3 ? TABLE_OR_PAGE : 0n);
}

/** Turns the MMU on over two trees. `tcr` and `sctlr` are bits to add to those that the trees call for. */
export function enableMmu(program: Program, lower: Tree, upper: Tree, tcr = 0n, sctlr = 0): void {
  const lowerHalf = (lower.granuleBits === 12 ? 0 : 1 << 14) | 0x3500 | (64 - lower.addressBits);
  const upperHalf = (upper.granuleBits === 12 ? 2 << 14 : 3 << 14) | 0x3500 | (64 - upper.addressBits);
  program.set("sctlr_el1", SCTLR);
  program.set("mair_el1", MAIR);
  program.set("tcr_el1", tcr | (BigInt(upperHalf) << 16n) | BigInt(lowerHalf));
  program.set("ttbr0_el1", lower.root);
  program.set("ttbr1_el1", upper.root);
  program.run("tlbi vmalle1; dsb sy; isb");
  program.set("sctlr_el1", SCTLR | sctlr | 1);
}
