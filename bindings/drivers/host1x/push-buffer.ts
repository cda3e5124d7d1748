import { checkFits } from "../../machine/device.ts";
import type { DmaBuffer } from "../smmu.ts";

export const OPCODE = { setClass: 0, incr: 1, nonIncr: 2, mask: 3, imm: 4, restart: 5, gather: 6, extend: 14 } as const;

/** A word that becomes a buffer's address when the job is submitted. */
export interface Relocation {
  buffer: DmaBuffer;
  offset?: number;
  /** How far the address is shifted right: 8 for VIC. */
  shift?: number;
}

export type Word = number | Relocation;

export function command(opcode: number, offset: number, operand: number): number {
  const register = checkFits("a register's offset", offset, 12);
  return ((opcode << 28) | (register << 16) | checkFits("a count, mask or immediate value", operand, 16)) >>> 0;
}

/** The registers that a command's data words go to, or nothing if a job may not hold it. */
export function targetsOf(word: number): number[] | undefined {
  const [opcode, offset, operand] = [word >>> 28, (word >>> 16) & 0xfff, word & 0xffff];
  const masked = (mask: number): number[] =>
    Array.from({ length: 16 }, (_, bit) => offset + bit).filter((_, bit) => (mask >> bit) & 1);
  if (opcode === OPCODE.setClass) return masked(operand & 0x3f);
  if (opcode === OPCODE.mask) return masked(operand);
  if (opcode === OPCODE.incr) return Array.from({ length: operand }, (_, index) => offset + index);
  if (opcode === OPCODE.nonIncr) return new Array(operand).fill(offset);
  return opcode === OPCODE.imm || opcode === OPCODE.extend ? [] : undefined;
}

/** A command stream. It grows as it is written. Offsets count words. */
export class PushBuffer {
  /** By the index of their word. */
  readonly relocations = new Map<number, Relocation>();
  #words: number[] = [];

  get length(): number {
    return this.#words.length;
  }

  /** The stream, with its relocations applied. */
  get words(): Uint32Array {
    const words = Uint32Array.from(this.#words);
    for (const [index, { buffer, offset = 0, shift = 0 }] of this.relocations) {
      words[index] = (buffer.address + offset) >>> shift;
    }
    return words;
  }

  /** Adds words as they are. */
  push(...words: Word[]): this {
    for (const word of words) {
      if (typeof word === "object") this.relocations.set(this.#words.length, word);
      this.#words.push(typeof word === "object" ? 0 : checkFits("a command word", word, 32));
    }
    return this;
  }

  setClass(classId: number): this {
    return this.push(command(OPCODE.setClass, 0, classId << 6));
  }

  /** Writes consecutive registers. */
  write(offset: number, ...values: Word[]): this {
    return this.push(command(OPCODE.incr, offset, values.length), ...values);
  }

  /** Writes one register again and again. */
  stream(offset: number, ...values: Word[]): this {
    return this.push(command(OPCODE.nonIncr, offset, values.length), ...values);
  }

  /** Writes 16 bits, in one word. */
  immediate(offset: number, value: number): this {
    return this.push(command(OPCODE.imm, offset, value));
  }

  reset(): this {
    this.#words = [];
    this.relocations.clear();
    return this;
  }
}
