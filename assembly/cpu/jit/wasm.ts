// As much of the WebAssembly binary format as the JIT writes.

export const enum Type {
  I32 = 0x7f,
  I64 = 0x7e,
  F32 = 0x7d,
  F64 = 0x7c,
  V128 = 0x7b,
}

/** The type of a block that takes and leaves nothing. */
export const EMPTY: u32 = 0x40;

export const enum Opcode {
  Unreachable = 0x00,
  Block = 0x02,
  Loop = 0x03,
  If = 0x04,
  Else = 0x05,
  End = 0x0b,
  Branch = 0x0c,
  BranchIf = 0x0d,
  Return = 0x0f,
  Call = 0x10,
  Drop = 0x1a,
  Select = 0x1b,
  LocalGet = 0x20,
  LocalSet = 0x21,
  LocalTee = 0x22,
  I32Load = 0x28,
  I64Load = 0x29,
  F32Load = 0x2a,
  I64Load8Signed = 0x30,
  I64Load8 = 0x31,
  I32Store = 0x36,
  I64Store = 0x37,
  I64Store8 = 0x3c,
  I32Const = 0x41,
  I64Const = 0x42,
  Wrap = 0xa7,
  ExtendSigned = 0xac,
  Extend = 0xad,
  Simd = 0xfd,
}

/** Integer operators, by their opcode for i32. */
export const enum Operator {
  IsZero = 0x45,
  Equal,
  NotEqual,
  LessSigned,
  Less,
  GreaterSigned,
  Greater,
  AtMostSigned,
  AtMost,
  AtLeastSigned,
  AtLeast,
  CountLeadingZeros = 0x67,
  Add = 0x6a,
  Subtract,
  Multiply,
  DivideSigned,
  Divide,
  And = 0x71,
  Or,
  Xor,
  ShiftLeft,
  ShiftRightSigned,
  ShiftRight,
  RotateLeft,
  RotateRight,
}
const I64_COMPARISONS: u32 = 0x0b;
const I64_ARITHMETIC: u32 = 0x12;

/** These follow `Opcode.Simd`. */
export const enum SimdOpcode {
  Load = 0x00,
  /** This and the other opcodes named for bytes are followed by those for larger lanes. */
  Load8Splat = 0x07,
  Store = 0x0b,
  Const = 0x0c,
  Shuffle = 0x0d,
  Splat8 = 0x0f,
  Not = 0x4d,
  And,
  AndNot,
  Or,
  Xor,
  BitSelect,
  Load8Lane = 0x54,
  Load32Zero = 0x5c,
  Load64Zero = 0x5d,
}

/** The load of an i64 from two to `size` bytes. */
export function integerLoad(size: u32, signed: bool): Opcode {
  return size == 3 ? Opcode.I64Load : (signed ? Opcode.I64Load8Signed : Opcode.I64Load8) + size * 2;
}

export function integerStore(size: u32): Opcode {
  return size == 3 ? Opcode.I64Store : Opcode.I64Store8 + size;
}

/** A buffer that Wasm is written to. Its owner leaves room for all that it writes. */
export class Assembler {
  start: usize = 0;
  end: usize = 0;

  get length(): u32 {
    return this.end - this.start;
  }

  useBuffer(start: usize): void {
    this.start = this.end = start;
  }

  clear(): void {
    this.end = this.start;
  }

  byte(value: u32): Assembler {
    store<u8>(this.end++, value);
    return this;
  }

  unsigned(value: u32): Assembler {
    for (; value >= 0x80; value >>= 7) this.byte(value | 0x80);
    return this.byte(value);
  }

  signed(value: i64): Assembler {
    for (; u64(value + 0x40) >= 0x80; value >>= 7) this.byte(u32(value) | 0x80);
    return this.byte(u32(value) & 0x7f);
  }

  append(other: Assembler): Assembler {
    memory.copy(this.end, other.start, other.length);
    this.end += other.length;
    return this;
  }

  /** A name that is a number in decimal. */
  numeral(value: u32): Assembler {
    let digits: u32 = 1;
    for (let rest = value; rest >= 10; rest /= 10) digits++;
    this.byte(digits);
    this.end += digits;
    for (let i: u32 = 1; i <= digits; i++, value /= 10) store<u8>(this.end - i, 0x30 + (value % 10));
    return this;
  }

  op(opcode: Opcode): Assembler {
    return this.byte(opcode);
  }

  simd(opcode: u32): Assembler {
    return this.op(Opcode.Simd).unsigned(opcode);
  }

  i32(value: i32): Assembler {
    return this.op(Opcode.I32Const).signed(value);
  }

  i64(value: i64): Assembler {
    return this.op(Opcode.I64Const).signed(value);
  }

  constant(wide: bool, value: i64): Assembler {
    return wide ? this.i64(value) : this.i32(i32(value));
  }

  /** A constant, or a shuffle by these indices. */
  v128(value: v128, opcode: SimdOpcode): Assembler {
    this.simd(opcode);
    v128.store(this.end, value);
    this.end += 16;
    return this;
  }

  zeros(): Assembler {
    return this.v128(i64x2.splat(0), SimdOpcode.Const);
  }

  apply(wide: bool, operator: Operator): Assembler {
    if (!wide) return this.byte(operator);
    return this.byte(operator + (operator < Operator.CountLeadingZeros ? I64_COMPARISONS : I64_ARITHMETIC));
  }

  /** Applies an operator to the top of the stack and a constant. */
  with(wide: bool, operator: Operator, value: i64): Assembler {
    return this.constant(wide, value).apply(wide, operator);
  }

  /** The same, for an operator that zero leaves alone. */
  adjust(wide: bool, operator: Operator, value: i64): Assembler {
    return value == 0 ? this : this.with(wide, operator, value);
  }

  get(local: u32): Assembler {
    return this.op(Opcode.LocalGet).byte(local);
  }

  set(local: u32): Assembler {
    return this.op(Opcode.LocalSet).byte(local);
  }

  tee(local: u32): Assembler {
    return this.op(Opcode.LocalTee).byte(local);
  }

  /** A load or store. Its address is under its value on the stack. */
  access(opcode: Opcode, offset: usize): Assembler {
    return this.op(opcode).byte(0).unsigned(offset);
  }

  simdAccess(opcode: u32, offset: usize): Assembler {
    return this.simd(opcode).byte(0).unsigned(offset);
  }

  loadFixed(opcode: Opcode, address: usize): Assembler {
    return this.i32(0).access(opcode, address);
  }
}

/** The body of the function that is being written. */
export const code = new Assembler();
