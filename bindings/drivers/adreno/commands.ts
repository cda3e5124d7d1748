import { TegrasimError } from "../../errors.ts";

export const PM4 = {
  NOP: 0x10,
  WAIT_MEM_GTE: 0x14,
  REG_RMW: 0x21,
  WAIT_REG_MEM: 0x3c,
  MEM_WRITE: 0x3d,
  REG_TO_MEM: 0x3e,
  INDIRECT_BUFFER: 0x3f,
  MEM_TO_REG: 0x42,
  EVENT_WRITE: 0x46,
  ME_INIT: 0x48,
  INDIRECT_BUFFER_CHAIN: 0x57,
  SET_PROTECTED_MODE: 0x5f,
  WHERE_AM_I: 0x62,
  SET_SECURE_MODE: 0x66,
  MEM_TO_MEM: 0x73,
} as const;

const MAX_REGISTERS = 0x7f;
const MAX_PAYLOAD_WORDS = 0x3fff;
const POLL_MEMORY_UNTIL_EQUAL = 0x13;
const CACHE_FLUSH_WITH_INTERRUPT = 0x8000_0004;

/** The bit that makes the ones of a field odd. */
const parity = (field: number): number => (field.toString(2).replaceAll("0", "").length + 1) % 2;
const halves = (address: number): number[] => [address % 2 ** 32, Math.floor(address / 2 ** 32)];

function checkLength(words: number[], most: number): number {
  if (words.length <= most) return words.length;
  throw new TegrasimError("bad-option", `this packet holds up to ${most} words, not ${words.length}; split it`);
}

/** A stream of packets for an Adreno. Registers go by their numbers: a quarter of their offsets. */
export class GpuCommands {
  readonly words: number[] = [];

  packet(opcode: number, ...payload: number[]): this {
    const count = checkLength(payload, MAX_PAYLOAD_WORDS);
    return this.raw((7 << 28) | (parity(opcode) << 23) | (opcode << 16) | (parity(count) << 15) | count, ...payload);
  }

  writeRegisters(first: number, ...values: number[]): this {
    const count = checkLength(values, MAX_REGISTERS);
    return this.raw((4 << 28) | (parity(first) << 27) | (first << 8) | (parity(count) << 7) | count, ...values);
  }

  writeMemory(address: number, ...values: number[]): this {
    return this.packet(PM4.MEM_WRITE, ...halves(address), ...values);
  }

  copyRegisters(first: number, count: number, to: number): this {
    return this.packet(PM4.REG_TO_MEM, first | (count << 18), ...halves(to));
  }

  /** Holds the stream until a word of memory has a value. */
  waitFor(address: number, value: number): this {
    return this.packet(PM4.WAIT_REG_MEM, POLL_MEMORY_UNTIL_EQUAL, ...halves(address), value, -1, 0);
  }

  call(address: number, words: number): this {
    return this.packet(PM4.INDIRECT_BUFFER, ...halves(address), words);
  }

  /** Writes a value once all before it is done, and interrupts. */
  fence(address: number, value: number): this {
    return this.packet(PM4.EVENT_WRITE, CACHE_FLUSH_WITH_INTERRUPT, ...halves(address), value);
  }

  raw(...words: number[]): this {
    for (const word of words) this.words.push(word >>> 0);
    return this;
  }
}
