// Puts a batch of compiled regions in one Wasm module. Its imports are named by their places in the core's function
// table, so all that the host has to do is to look them up there, and store the exports there.
import { allocatePages } from "../../machine/ram";
import { declareLocals } from "./locals";
import { Assembler, code, Type } from "./wasm";

/** The module's types, in order. */
export const enum Signature {
  /** (page address: i64, fast TLB: i32) -> i64 */
  Region,
  /** () -> () */
  Plain,
  /** (op: i32) -> () */
  OfOp,
  /** (i64, i64) -> i64 */
  Binary,
}

const enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Export = 7,
  Code = 10,
}

const FUNCTION_TYPE: u8 = 0x60;
const FUNCTION = 0;
const MEMORY = 2;
// biome-ignore format: a line for each type
const PREAMBLE: StaticArray<u8> = [
  0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
  u8(Section.Type), 20, 4,
  FUNCTION_TYPE, 2, u8(Type.I64), u8(Type.I32), 1, u8(Type.I64),
  FUNCTION_TYPE, 0, 0,
  FUNCTION_TYPE, 1, u8(Type.I32), 0,
  FUNCTION_TYPE, 2, u8(Type.I64), u8(Type.I64), 1, u8(Type.I64),
];

/** No region comes near this. */
const REGION_BYTES: u32 = 512 << 10;
/** A batch ends once it is this large, so that the host is not held up for long. */
const FULL_BYTES: u32 = 128 << 10;
const BUFFER_BYTES: u32 = 1 << 20;
const MAX_IMPORTS = 4096;

const bodies = new Assembler();
const section = new Assembler();
const output = new Assembler();
let imports: usize = 0;
let importCount: u32 = 0;
let functionCount: u32 = 0;

export function allocateModuleBuffers(): bool {
  const start = allocatePages(REGION_BYTES + 3 * BUFFER_BYTES + MAX_IMPORTS * 4);
  bodies.useBuffer(start);
  section.useBuffer(start + BUFFER_BYTES);
  output.useBuffer(start + 2 * BUFFER_BYTES);
  code.useBuffer(start + 3 * BUFFER_BYTES);
  imports = code.start + REGION_BYTES;
  return start != 0;
}

export function startModule(): void {
  bodies.clear();
  importCount = functionCount = 0;
}

export function isModuleFull(): bool {
  return bodies.length >= FULL_BYTES;
}

/** The index by which the module calls a function of the core's table. */
export function importHandler(handler: u32, signature: Signature): u32 {
  const key = (handler << 8) | signature;
  for (let i: u32 = 0; i < importCount; i++) if (load<u32>(imports + i * 4) == key) return i;
  store<u32>(imports + importCount * 4, key);
  return importCount++;
}

/** Adds the function that `code` holds. */
export function addFunction(): void {
  section.clear();
  declareLocals(section);
  bodies
    .unsigned(section.length + code.length)
    .append(section)
    .append(code);
  functionCount++;
}

function endSection(id: Section): void {
  output.byte(id).unsigned(section.length).append(section);
  section.clear();
}

/** The module's bytes. Its exports are named from 0 up, and its imports are all from the module "". */
export function finishModule(): Assembler {
  output.clear();
  section.clear();
  for (let i = 0; i < PREAMBLE.length; i++) output.byte(PREAMBLE[i]);

  // The memory has the empty name, and no limits.
  section
    .unsigned(importCount + 1)
    .byte(0)
    .byte(0)
    .byte(MEMORY)
    .byte(0)
    .byte(0);
  for (let i: u32 = 0; i < importCount; i++) {
    const key = load<u32>(imports + i * 4);
    section
      .byte(0)
      .numeral(key >> 8)
      .byte(FUNCTION)
      .byte(key & 0xff);
  }
  endSection(Section.Import);

  section.unsigned(functionCount);
  for (let i: u32 = 0; i < functionCount; i++) section.byte(Signature.Region);
  endSection(Section.Function);

  section.unsigned(functionCount);
  for (let i: u32 = 0; i < functionCount; i++)
    section
      .numeral(i)
      .byte(FUNCTION)
      .unsigned(importCount + i);
  endSection(Section.Export);

  section.unsigned(functionCount).append(bodies);
  endSection(Section.Code);
  return output;
}
