// Advanced SIMD load/store multiple structures, and single structure: LD1 to LD4 and ST1 to ST4.
import { FP_ENABLED, getX, setX, vectorAddress } from "./context";
import { bit, bits, rd, rm, rn } from "./decode/bits";
import { BOUNCE, dataAccess } from "./mmu/data-access";
import { Access, Op } from "./op";
import { broadcast } from "./simd/operands";
import { trapFloatingPoint } from "./system/exceptions";
import { locateQuickly } from "./transfer";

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

function moveLanes<T>(vector: usize, data: usize, step: u32, loads: bool): void {
  const end = vector + shape.lanes * sizeof<T>();
  if (loads) for (; vector < end; vector += sizeof<T>(), data += step) store<T>(vector, load<T>(data));
  else for (; vector < end; vector += sizeof<T>(), data += step) store<T>(data, load<T>(vector));
}

/** Moves one register's elements, which lie `step` bytes apart in memory. */
function moveRegister(register: u32, data: usize, step: u32, loads: bool): void {
  const size = shape.elementBytes;
  const vector = vectorAddress(register) + shape.firstLane * size;
  if (shape.replicates) v128.store(vector, broadcast(data, ctz(size)));
  else if (step == size && shape.lanes * size == 16)
    v128.store(loads ? vector : data, v128.load(loads ? data : vector));
  else if (size == 1) moveLanes<u8>(vector, data, step, loads);
  else if (size == 2) moveLanes<u16>(vector, data, step, loads);
  else if (size == 4) moveLanes<u32>(vector, data, step, loads);
  else moveLanes<u64>(vector, data, step, loads);
}

function moveElements(word: u32, data: usize, loads: bool): void {
  const size = shape.elementBytes;
  const clearsUpperHalf = loads && (shape.replicates || !bit(word, 24)) && vectorBytes(word) == 8;
  for (let i: u32 = 0; i < shape.registers; i++) {
    const register = (rd(word) + i) & 31;
    if (shape.interleaved) moveRegister(register, data + i * size, shape.registers * size, loads);
    else moveRegister(register, data + i * size * shape.lanes, size, loads);
    if (clearsUpperHalf) store<u64>(vectorAddress(register), 0, 8);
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
  const access: u32 = loads ? 0 : Access.Store;
  const data = locateQuickly(address, bytes, access);
  if (data) {
    moveElements(word, data, loads);
  } else {
    if (!dataAccess.prepare(address, bytes, size, access) || (loads && !dataAccess.complete(size))) return;
    moveElements(word, BOUNCE, loads);
    if (!loads && !dataAccess.complete(size)) return;
  }
  if (bit(word, 23)) setX(rn(word), address + (rm(word) == 31 ? u64(bytes) : getX(rm(word))));
}
