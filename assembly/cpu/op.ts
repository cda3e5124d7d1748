// The decoded form of an instruction, which the interpreter runs and the JIT compiles.

export const OP_BYTES: usize = 16;

/**
 * What an op does. In the comments d, n and m are registers, and the rest are the op's own fields.
 * Integer kinds come in pairs: the odd one, named with W, works on 32 bits.
 */
export const enum Kind {
  /** d = n + imm */
  AddImm = 2,
  AddImmW,
  SubsImm,
  SubsImmW,
  AndImm,
  AndImmW,
  AndsImm,
  AndsImmW,
  OrrImm,
  OrrImmW,
  EorImm,
  EorImmW,
  /** d = n + (rotl(m, a) & imm). That operand covers LSL, LSR, ROR and the unsigned extensions. */
  Add,
  AddW,
  Sub,
  SubW,
  Adds,
  AddsW,
  Subs,
  SubsW,
  And,
  AndW,
  Ands,
  AndsW,
  Orr,
  OrrW,
  Eor,
  EorW,
  Bic,
  BicW,
  Bics,
  BicsW,
  Orn,
  OrnW,
  Eon,
  EonW,
  /** d = n + ((m << a) >> b), shifting right with sign. That operand covers ASR and the signed extensions. */
  AddSigned,
  AddSignedW,
  /** The kind in c, from Sub to Eon, with the operand of AddSigned. */
  OtherSigned,
  OtherSignedW,
  /** d = n + (m ^ a) + C, with a signed; sets the flags if b is set. */
  AddCarry,
  AddCarryW,
  Move,
  MoveW,
  /** d = rotl(m, a) & imm */
  Field,
  FieldW,
  /** d = (m << a) >> b, shifting right with sign */
  SignedField,
  SignedFieldW,
  /** The bits of d under imm are replaced by those of rotl(m, a). */
  InsertField,
  InsertFieldW,
  /** The 16 bits of d at bit a are replaced by imm, which is already shifted. */
  InsertConstant,
  InsertConstantW,
  /** d = n:m >> a, with a above zero */
  Extract,
  ExtractW,
  /** d = condition ? n : (m ^ a) + b, with a signed */
  Select,
  SelectW,
  /** flags = condition ? those of n - (m + offset) : a */
  CompareIf,
  CompareIfW,
  CompareNegativeIf,
  CompareNegativeIfW,
  /** d = register a + n * m */
  MultiplyAdd,
  MultiplyAddW,
  MultiplySub,
  MultiplySubW,
  DivideUnsigned,
  DivideUnsignedW,
  DivideSigned,
  DivideSignedW,
  ShiftLeft,
  ShiftLeftW,
  ShiftRight,
  ShiftRightW,
  ShiftRightSigned,
  ShiftRightSignedW,
  RotateRight,
  RotateRightW,
  CountLeadingZeros,
  CountLeadingZerosW,
  ReverseBytes,
  ReverseBytesW,

  /** d = register a + offset * n * m, from 32-bit factors; offset is 1 or -1 */
  MultiplyLongSigned,
  MultiplyLongUnsigned,
  MultiplyHighSigned,
  MultiplyHighUnsigned,
  /** d = handler(n, m) */
  Compute,
  /** d = imm */
  Constant,
  /** d = the address of the op's page + imm */
  Address,
  /** SP = n, which may leave it misaligned */
  MoveToStack,
  Nop,

  /** Branch targets are an offset from the start of the op's page. */
  Branch,
  BranchLink,
  BranchIf,
  /** Taken if (n << a) >> b is zero. */
  BranchIfZero,
  BranchIfNotZero,
  BranchRegister,
  BranchLinkRegister,
  /** Not an instruction: it follows the last op of a page. */
  NextPage,

  /** d = the u64 at linear address offset, from mode a up, and if b is set only with FP enabled */
  ReadSystem,
  /** The u64 at linear address offset = n, from mode a up */
  WriteSystem,
  /** DAIF = (DAIF & (b << 6)) | (a << 6) | (n & offset), at EL1 */
  WriteInterruptMask,

  /** handler(op), which touches only vector registers and FPSR */
  Vector,
  /** handler(op), which also reads general register slot n */
  VectorFromGeneral,
  /** handler(op), which also writes all of general register slot d */
  VectorToGeneral,
  /** handler(op), which also reads or writes NZCV */
  VectorWithFlags,

  // Loads and stores. `access` and `addressing` say all; the kind only picks the interpreter's fast path.
  // Each comes with an immediate offset, then with write-back, then with a register offset.
  Load8,
  Load8Back,
  Load8Indexed,
  Load16,
  Load16Back,
  Load16Indexed,
  Load32,
  Load32Back,
  Load32Indexed,
  Load64,
  Load64Back,
  Load64Indexed,
  Store8,
  Store8Back,
  Store8Indexed,
  Store16,
  Store16Back,
  Store16Indexed,
  Store32,
  Store32Back,
  Store32Indexed,
  Store64,
  Store64Back,
  Store64Indexed,
  LoadPair32,
  LoadPair64,
  LoadPair64Back,
  StorePair32,
  StorePair64,
  StorePair64Back,
  /** Any other load or store of one or two registers. */
  Transfer,
  /** DC ZVA */
  ZeroBlock,

  /** handler(op), run outside the interpreter's loop: it may trap, touch the bus or change the core's mode. */
  Slow,
  /** Not an instruction: the interpreter plants it where its budget ends. */
  Stop,
}

export const enum Access {
  /** The low bits hold the log2 of the size of one register's data. */
  SizeMask = 7,
  Store = 1 << 3,
  Signed = 1 << 4,
  /** A signed load into a W register. */
  Narrow = 1 << 5,
  Vector = 1 << 6,
  /** Register d, then register m. */
  Pair = 1 << 7,
  Unprivileged = 1 << 8,
  /** It faults unless the whole of it is aligned. */
  Aligned = 1 << 9,
  /** A store writes its status to register b. */
  Exclusive = 1 << 10,
  /** It is made of elements of b bytes, and need only be aligned to those. */
  Elementwise = 1 << 11,
}

export const enum Addressing {
  /** n + offset */
  Offset,
  /** n + (offset & a), with a signed; then n grows by offset */
  WriteBack,
  /** n + (extended m << b): m loses its top a bits, and then has its sign where offset has a bit */
  Indexed,
  /** the address of the op's page + offset */
  Literal,
}

/** The kind of an op that has not been decoded. Fresh memory holds nothing else. */
export const UNDECODED: u8 = 0;

@unmanaged
export class Op {
  kind: u8;
  d: u8;
  n: u8;
  m: u8;
  a: u8;
  b: u8;
  /** How often a branch has come here, and later which compiled code starts here. The JIT owns it. */
  entry: u16;
  imm: u64;

  // The fields below overlay `imm`.

  @inline get offset(): i32 {
    return load<i32>(changetype<usize>(this), 8);
  }
  @inline set offset(value: i32) {
    store<i32>(changetype<usize>(this), value, 8);
  }

  /** The instruction itself, for ops with a handler. */
  @inline get word(): u32 {
    return load<u32>(changetype<usize>(this), 8);
  }
  @inline set word(value: u32) {
    store<u32>(changetype<usize>(this), value, 8);
  }

  /** The index of a function in the module's table. */
  @inline get handler(): u32 {
    return load<u32>(changetype<usize>(this), 12);
  }
  @inline set handler(value: u32) {
    store<u32>(changetype<usize>(this), value, 12);
  }

  /** Bit i is set if the condition holds when NZCV is i. */
  @inline get condition(): u32 {
    return load<u16>(changetype<usize>(this), 12);
  }
  @inline set condition(value: u32) {
    store<u16>(changetype<usize>(this), value, 12);
  }

  @inline get c(): u32 {
    return load<u8>(changetype<usize>(this), 14);
  }
  @inline set c(value: u32) {
    store<u8>(changetype<usize>(this), value, 14);
  }

  /** For loads and stores: a set of `Access` bits. */
  @inline get access(): u32 {
    return load<u16>(changetype<usize>(this), 12);
  }
  @inline set access(value: u32) {
    store<u16>(changetype<usize>(this), value, 12);
  }

  /** For loads and stores: an `Addressing` mode. */
  @inline get addressing(): u32 {
    return load<u8>(changetype<usize>(this), 14);
  }
  @inline set addressing(value: u32) {
    store<u8>(changetype<usize>(this), value, 14);
  }

  @inline get next(): Op {
    return changetype<Op>(changetype<usize>(this) + OP_BYTES);
  }

  /** Makes this an op that calls `handler`, with the instruction at hand in `word`. */
  calls(kind: Kind, handler: (op: Op) => void, word: u32): void {
    this.kind = u8(kind);
    this.handler = handler.index;
    this.word = word;
  }
}
