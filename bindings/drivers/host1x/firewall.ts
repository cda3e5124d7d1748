import { TegrasimError } from "../../errors.ts";
import { hex } from "../../hex.ts";
import type { Domain } from "../smmu.ts";
import { OPCODE, type PushBuffer, targetsOf } from "./push-buffer.ts";

/** What a channel and its firewall need to know of an engine. */
export interface EngineClass {
  name: string;
  /** The first is the class that each job starts in. */
  classes: number[];
  /** The word offsets of the registers that take an address. */
  addressRegisters?: number[];
  /** For an engine behind a Falcon: whether a method takes one. */
  isAddressMethod?(method: number): boolean;
}

const INCR_SYNCPT = 0;
export const FALCON_METHOD = 0x10;
const FALCON_METHOD_DATA = 0x11;

/** Throws at the first word with which a stream could leave its engine, or name memory other than by a relocation. */
export function checkStream(stream: PushBuffer, engine: EngineClass, domain: Domain): void {
  const { words, relocations } = stream;
  let method: number | undefined;

  function refuse(index: number, why: string): never {
    const word = words[index].toString(16).padStart(8, "0");
    throw new TegrasimError(
      "bad-option",
      `the firewall refuses word ${index} (0x${word}) of a ${engine.name} job: ${why}`,
    );
  }

  function checkWrite(index: number, register: number, value: number): void {
    let target = engine.addressRegisters?.includes(register) ? `register ${hex(register)}` : undefined;
    if (register === INCR_SYNCPT) refuse(index, "it increments a syncpoint, which the channel does for each job");
    if (engine.isAddressMethod && register === FALCON_METHOD) method = (value & 0xfff) * 4;
    if (engine.isAddressMethod && register === FALCON_METHOD_DATA) {
      if (method === undefined) refuse(index, "it is a method's data, but the job has named no method");
      if (engine.isAddressMethod(method)) target = `method ${hex(method)}`;
    }
    if (target && !relocations.has(index)) refuse(index, `${target} takes an address, so this must be a relocation`);
  }

  for (const [index, { buffer, offset = 0 }] of relocations) {
    if (buffer.freed) refuse(index, "its buffer has been freed");
    if (buffer.domain !== domain) refuse(index, "its buffer is in another domain");
    if (!(offset >= 0 && offset < buffer.size)) refuse(index, `offset ${offset} is outside its ${buffer.size} bytes`);
  }
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    const targets = targetsOf(word);
    const classId = (word >>> 6) & 0x3ff;
    if (relocations.has(index)) refuse(index, "it is a relocation, where a command belongs");
    if (!targets) refuse(index, `a job cannot hold opcode ${word >>> 28}`);
    if (word >>> 28 === OPCODE.setClass && !engine.classes.includes(classId)) {
      refuse(index, `class ${hex(classId)} is not this engine's`);
    }
    if (index + targets.length >= words.length) refuse(index, `its ${targets.length} data words run past the end`);
    if (word >>> 28 === OPCODE.imm) checkWrite(index, (word >>> 16) & 0xfff, word & 0xffff);
    for (const register of targets) checkWrite(++index, register, words[index]);
  }
}
