// Advanced SIMD load/store multiple structures, and single structure: LD1 to LD4 and ST1 to ST4.
import { loadSized, storeSized } from "../machine/ram";
import { FP_ENABLED, getX, setX, vectorAddress } from "./context";
import { bit, bits, rd, rm, rn } from "./decode/bits";
import { BOUNCE, dataAccess } from "./mmu/data-access";
import { Access, Op } from "./op";
import { trapFloatingPoint } from "./system/exceptions";

/** By opcode, for multiple structures: how many registers, and how many of them each structure spans. */
const REGISTER_COUNTS: StaticArray<u8> = [4, 0, 4, 0, 3, 0, 3, 1, 2, 0, 2, 0, 0, 0, 0, 0];
const STRUCTURE_SIZES: StaticArray<u8> = [4, 0, 1, 0, 3, 0, 1, 1, 2, 0, 1, 0, 0, 0, 0, 0];
const REPLICATE: u32 = 3;

/** What an instruction moves: `lanes` elements from `firstLane` on, in each of `registers`. */
class Shape {
  registers: u32 = 0;
  interleaved: bool = false;
  elementBytes: u32 = 0;
  firstLane: u32 = 0;
  lanes: u32 = 0;
  replicates: bool = false;

  /** False for an unallocated encoding. */
  read(word: u32): bool {
    if (bit(word, 31) || (!bit(word, 23) && rm(word) != 0)) return false;
    return bit(word, 24) ? this.readSingle(word) : this.readMultiple(word);
  }

  private readMultiple(word: u32): bool {
    this.registers = REGISTER_COUNTS[bits(word, 15, 12)];
    this.interleaved = STRUCTURE_SIZES[bits(word, 15, 12)] > 1;
    this.elementBytes = 1 << bits(word, 11, 10);
    this.firstLane = 0;
    this.lanes = vectorBytes(word) / this.elementBytes;
    this.replicates = false;
    return this.registers != 0 && !bit(word, 21) && !(this.interleaved && this.lanes == 1);
  }

  private readSingle(word: u32): bool {
    const scale = bits(word, 15, 14);
    const place = (bits(word, 30, 30) << 3) | bits(word, 12, 10);
    const isDoubleword = scale == 2 && bit(word, 10);
    this.registers = ((bits(word, 13, 13) << 1) | bits(word, 21, 21)) + 1;
    this.interleaved = true;
    this.replicates = scale == REPLICATE;
    this.elementBytes = isDoubleword ? 8 : 1 << (this.replicates ? bits(word, 11, 10) : scale);
    this.firstLane = this.replicates ? 0 : place / this.elementBytes;
    this.lanes = 1;
    if (this.replicates) return bit(word, 22) && !bit(word, 12);
    return place % this.elementBytes == u32(isDoubleword);
  }
}

const shape = new Shape();

function vectorBytes(word: u32): u32 {
  return bit(word, 30) ? 16 : 8;
}

export function isValidStructure(word: u32): bool {
  return shape.read(word);
}

function moveElements(word: u32, loads: bool): void {
  const size = shape.elementBytes;
  const step = shape.interleaved ? shape.registers * size : size;
  for (let i: u32 = 0; i < shape.registers; i++) {
    const vector = vectorAddress((rd(word) + i) & 31);
    let data = BOUNCE + i * size * (shape.interleaved ? 1 : shape.lanes);
    const lanes = shape.replicates ? vectorBytes(word) / size : shape.lanes;
    for (let lane = shape.firstLane; lane < shape.firstLane + lanes; lane++) {
      if (loads) storeSized(vector + lane * size, size, loadSized(data, size));
      else storeSized(data, size, loadSized(vector + lane * size, size));
      if (!shape.replicates) data += step;
    }
    const fillsRegister = shape.replicates || !bit(word, 24);
    if (loads && fillsRegister && vectorBytes(word) == 8) store<u64>(vector, 0, 8);
  }
}

export function transferStructures(op: Op): void {
  if (!load<u32>(FP_ENABLED)) {
    trapFloatingPoint();
    return;
  }
  const word = op.word;
  const loads = bit(word, 22);
  shape.read(word);
  const size = shape.elementBytes;
  const bytes = shape.registers * shape.lanes * size;
  const address = getX(rn(word));
  if (!dataAccess.prepare(address, bytes, size, loads ? 0 : Access.Store)) return;
  if (loads && !dataAccess.complete(size)) return;
  moveElements(word, loads);
  if (!loads && !dataAccess.complete(size)) return;
  if (bit(word, 23)) setX(rn(word), address + (rm(word) == 31 ? u64(bytes) : getX(rm(word))));
}
