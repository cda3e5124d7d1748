// The locals of the function that is being written. Each is declared on first use, since engines pay for every one.
import { Assembler, Type } from "./wasm";

// Every region's parameters
export const PAGE_ADDRESS: u32 = 0;
export const TABLE: u32 = 1;
const PARAMETERS: u32 = 2;

const MAX_LOCALS = 120;
const types = new StaticArray<u8>(MAX_LOCALS);
let count: u32 = 0;
let generation: u32 = 0;

export class Local {
  private declaredIn: u32 = 0;
  private number: u32 = 0;

  constructor(private readonly type: Type) {}

  get index(): u32 {
    if (this.declaredIn != generation) {
      this.declaredIn = generation;
      this.number = PARAMETERS + count;
      types[count++] = u8(this.type);
    }
    return this.number;
  }
}

/** A value that is kept only within one instruction, in either width. */
export class Temporary {
  private readonly wide: Local = new Local(Type.I64);
  private readonly narrow: Local = new Local(Type.I32);

  of(wide: bool): u32 {
    return wide ? this.wide.index : this.narrow.index;
  }
}

export const FIRST = new Temporary();
export const SECOND = new Temporary();

export function forgetLocals(): void {
  generation++;
  count = 0;
}

export function declareLocals(out: Assembler): void {
  out.unsigned(count);
  for (let i: u32 = 0; i < count; i++) out.byte(1).byte(types[i]);
}
