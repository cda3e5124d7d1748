// The Advanced SIMD instructions that have lanes, a table for each group of the Arm manual. A scalar group shares the
// table of its vector twin.
import { Rounding } from "../float/format";
import { Float, floatAcross, floatLong, floatNarrow, floatPairwise, floatSame } from "../float/lanes";
import {
  aesDecrypt,
  aesEncrypt,
  aesInverseMixColumns,
  aesMixColumns,
  multiplyPolynomial64,
  sha1Hash,
  sha1Rotate,
  sha1Schedule0,
  sha1Schedule1,
  sha256Hash,
  sha256Schedule0,
  sha256Schedule1,
} from "./crypto";
import { Handler } from "./operands";
import { Integer } from "./operations";
import { Pattern, permute } from "./permute";
import {
  across,
  acrossLong,
  long,
  narrow,
  narrowSaturating,
  narrowToUnsigned,
  paired,
  pairwise,
  same,
  wide,
} from "./shapes";

// The sizes of lane that an instruction has in its vector form, and in its scalar form.
const B: u32 = 1;
const H: u32 = 2;
const S: u32 = 4;
const D: u32 = 8;
const HS: u32 = H | S;
const SD: u32 = S | D;
const BHS: u32 = B | HS;
const BHSD: u32 = BHS | D;
const SCALAR_B: u32 = B << 4;
const SCALAR_S: u32 = S << 4;
const SCALAR_D: u32 = D << 4;
const SCALAR_HS: u32 = HS << 4;
const SCALAR_SD: u32 = SD << 4;
const SCALAR_BHS: u32 = BHS << 4;
const ALL: u32 = BHSD | (BHSD << 4);

/** Lanes are unsigned if the U bit is set, unless one of these says otherwise. */
export const SIGNED: u32 = 0x100;
export const UNSIGNED: u32 = 0x200;
/** Only the low bit of the size field is a size: single or double. */
export const SZ: u32 = 0x400;
/** The same, for a conversion whose smaller lanes are half or single. */
export const SZ_NARROW: u32 = 0x800;
/** The immediate counts to the left. */
export const LEFTWARD: u32 = 0x1000;
/** The immediate is the size of the lane. */
export const BY_LANE_SIZE: u32 = 0x2000;
/** A vector of one doubleword is allowed. */
export const LONE_DOUBLEWORD: u32 = 0x4000;

const FLOATS: u32 = SZ | SD;
const ALL_FLOATS: u32 = FLOATS | SCALAR_SD;

export class Row {
  mask: u32 = 0;
  value: u32 = 0;

  constructor(
    readonly handler: Handler,
    readonly operation: i32,
    readonly traits: u32,
  ) {}
}

/** The pattern gives the U bit, the size field and the opcode, with x for a bit that may be anything. */
function row(pattern: string, handler: Handler, operation: i32, traits: u32): Row {
  const made = new Row(handler, operation, traits);
  for (let i = 0; i < pattern.length; i++) {
    const symbol = pattern.charCodeAt(i);
    if (symbol == 0x20) continue;
    made.mask = (made.mask << 1) | u32(symbol != 0x78);
    made.value = (made.value << 1) | u32(symbol == 0x31);
  }
  return made;
}

/** Advanced SIMD three same, less the bitwise operations */
export const THREE_SAME: StaticArray<Row> = [
  row("x xx 00000", same, Integer.HalvingAdd, BHS), // SHADD, UHADD
  row("x xx 00001", same, Integer.SaturatingAdd, ALL), // SQADD, UQADD
  row("x xx 00010", same, Integer.RoundingHalvingAdd, BHS), // SRHADD, URHADD
  row("x xx 00100", same, Integer.HalvingSubtract, BHS), // SHSUB, UHSUB
  row("x xx 00101", same, Integer.SaturatingSubtract, ALL), // SQSUB, UQSUB
  row("x xx 00110", same, Integer.Greater, BHSD | SCALAR_D), // CMGT, CMHI
  row("x xx 00111", same, Integer.GreaterOrEqual, BHSD | SCALAR_D), // CMGE, CMHS
  row("x xx 01000", same, Integer.Shift, BHSD | SCALAR_D), // SSHL, USHL
  row("x xx 01001", same, Integer.SaturatingShift, ALL), // SQSHL, UQSHL
  row("x xx 01010", same, Integer.RoundingShift, BHSD | SCALAR_D), // SRSHL, URSHL
  row("x xx 01011", same, Integer.SaturatingRoundingShift, ALL), // SQRSHL, UQRSHL
  row("x xx 01100", same, Integer.Maximum, BHS), // SMAX, UMAX
  row("x xx 01101", same, Integer.Minimum, BHS), // SMIN, UMIN
  row("x xx 01110", same, Integer.Difference, BHS), // SABD, UABD
  row("x xx 01111", same, Integer.DifferenceAdd, BHS), // SABA, UABA
  row("0 xx 10000", same, Integer.Add, BHSD | SCALAR_D), // ADD
  row("1 xx 10000", same, Integer.Subtract, BHSD | SCALAR_D), // SUB
  row("0 xx 10001", same, Integer.Test, BHSD | SCALAR_D), // CMTST
  row("1 xx 10001", same, Integer.Equal, BHSD | SCALAR_D), // CMEQ
  row("0 xx 10010", same, Integer.MultiplyAdd, BHS), // MLA
  row("1 xx 10010", same, Integer.MultiplySubtract, BHS), // MLS
  row("0 xx 10011", same, Integer.Multiply, BHS), // MUL
  row("1 xx 10011", same, Integer.MultiplyPolynomial, B), // PMUL
  row("x xx 10100", pairwise, Integer.Maximum, BHS), // SMAXP, UMAXP
  row("x xx 10101", pairwise, Integer.Minimum, BHS), // SMINP, UMINP
  row("0 xx 10110", same, Integer.DoublingMultiplyHigh, HS | SCALAR_HS), // SQDMULH
  row("1 xx 10110", same, Integer.RoundingDoublingMultiplyHigh, HS | SCALAR_HS | SIGNED), // SQRDMULH
  row("0 xx 10111", pairwise, Integer.Add, BHSD), // ADDP
  row("0 0x 11000", floatSame, Float.MaximumNumber, FLOATS), // FMAXNM
  row("0 1x 11000", floatSame, Float.MinimumNumber, FLOATS), // FMINNM
  row("1 0x 11000", floatPairwise, Float.MaximumNumber, FLOATS), // FMAXNMP
  row("1 1x 11000", floatPairwise, Float.MinimumNumber, FLOATS), // FMINNMP
  row("0 0x 11001", floatSame, Float.MultiplyAdd, FLOATS), // FMLA
  row("0 1x 11001", floatSame, Float.MultiplySubtract, FLOATS), // FMLS
  row("0 0x 11010", floatSame, Float.Add, FLOATS), // FADD
  row("0 1x 11010", floatSame, Float.Subtract, FLOATS), // FSUB
  row("1 0x 11010", floatPairwise, Float.Add, FLOATS), // FADDP
  row("1 1x 11010", floatSame, Float.AbsoluteDifference, ALL_FLOATS), // FABD
  row("0 0x 11011", floatSame, Float.MultiplyExtended, ALL_FLOATS), // FMULX
  row("1 0x 11011", floatSame, Float.Multiply, FLOATS), // FMUL
  row("0 0x 11100", floatSame, Float.Equal, ALL_FLOATS), // FCMEQ
  row("1 0x 11100", floatSame, Float.GreaterOrEqual, ALL_FLOATS), // FCMGE
  row("1 1x 11100", floatSame, Float.Greater, ALL_FLOATS), // FCMGT
  row("1 0x 11101", floatSame, Float.AbsoluteGreaterOrEqual, ALL_FLOATS), // FACGE
  row("1 1x 11101", floatSame, Float.AbsoluteGreater, ALL_FLOATS), // FACGT
  row("0 0x 11110", floatSame, Float.Maximum, FLOATS), // FMAX
  row("0 1x 11110", floatSame, Float.Minimum, FLOATS), // FMIN
  row("1 0x 11110", floatPairwise, Float.Maximum, FLOATS), // FMAXP
  row("1 1x 11110", floatPairwise, Float.Minimum, FLOATS), // FMINP
  row("0 0x 11111", floatSame, Float.ReciprocalStep, ALL_FLOATS), // FRECPS
  row("0 1x 11111", floatSame, Float.ReciprocalRootStep, ALL_FLOATS), // FRSQRTS
  row("1 0x 11111", floatSame, Float.Divide, FLOATS), // FDIV
];

/** Advanced SIMD three different */
export const THREE_DIFFERENT: StaticArray<Row> = [
  row("x xx 0000", long, Integer.Add, BHS), // SADDL, UADDL
  row("x xx 0001", wide, Integer.Add, BHS), // SADDW, UADDW
  row("x xx 0010", long, Integer.Subtract, BHS), // SSUBL, USUBL
  row("x xx 0011", wide, Integer.Subtract, BHS), // SSUBW, USUBW
  row("0 xx 0100", narrow, Integer.AddHigh, BHS), // ADDHN
  row("1 xx 0100", narrow, Integer.RoundingAddHigh, BHS), // RADDHN
  row("x xx 0101", long, Integer.DifferenceAdd, BHS), // SABAL, UABAL
  row("0 xx 0110", narrow, Integer.SubtractHigh, BHS), // SUBHN
  row("1 xx 0110", narrow, Integer.RoundingSubtractHigh, BHS), // RSUBHN
  row("x xx 0111", long, Integer.Difference, BHS), // SABDL, UABDL
  row("x xx 1000", long, Integer.MultiplyAdd, BHS), // SMLAL, UMLAL
  row("0 xx 1001", long, Integer.DoublingMultiplyAdd, HS | SCALAR_HS), // SQDMLAL
  row("x xx 1010", long, Integer.MultiplySubtract, BHS), // SMLSL, UMLSL
  row("0 xx 1011", long, Integer.DoublingMultiplySubtract, HS | SCALAR_HS), // SQDMLSL
  row("x xx 1100", long, Integer.Multiply, BHS), // SMULL, UMULL
  row("0 xx 1101", long, Integer.DoublingMultiply, HS | SCALAR_HS), // SQDMULL
  row("0 00 1110", long, Integer.MultiplyPolynomial, B | UNSIGNED), // PMULL
  row("0 11 1110", multiplyPolynomial64, 0, D | LONE_DOUBLEWORD), // PMULL
];

/** Advanced SIMD two-register miscellaneous. The second operand is zero, so a shift by it is a move. */
export const TWO_REGISTER: StaticArray<Row> = [
  row("0 xx 00000", permute, Pattern.Reverse64, BHS), // REV64
  row("1 xx 00000", permute, Pattern.Reverse32, B | H), // REV32
  row("0 xx 00001", permute, Pattern.Reverse16, B), // REV16
  row("x xx 00010", paired, Integer.AddHalves, BHS), // SADDLP, UADDLP
  row("0 xx 00011", same, Integer.SaturatingAccumulate, ALL | UNSIGNED), // SUQADD
  row("1 xx 00011", same, Integer.SaturatingAccumulate, ALL | SIGNED), // USQADD
  row("0 xx 00100", same, Integer.CountLeadingSigns, BHS), // CLS
  row("1 xx 00100", same, Integer.CountLeadingZeros, BHS), // CLZ
  row("0 00 00101", same, Integer.CountOnes, B), // CNT
  row("1 00 00101", same, Integer.Not, B), // NOT
  row("1 01 00101", same, Integer.ReverseBits, H), // RBIT
  row("x xx 00110", paired, Integer.AddHalvesAccumulate, BHS), // SADALP, UADALP
  row("0 xx 00111", same, Integer.SaturatingAbsolute, ALL), // SQABS
  row("1 xx 00111", same, Integer.SaturatingNegate, ALL | SIGNED), // SQNEG
  row("0 xx 01000", same, Integer.Greater, BHSD | SCALAR_D), // CMGT
  row("1 xx 01000", same, Integer.GreaterOrEqual, BHSD | SCALAR_D | SIGNED), // CMGE
  row("0 xx 01001", same, Integer.Equal, BHSD | SCALAR_D), // CMEQ
  row("1 xx 01001", same, Integer.LessOrEqual, BHSD | SCALAR_D | SIGNED), // CMLE
  row("0 xx 01010", same, Integer.Less, BHSD | SCALAR_D), // CMLT
  row("0 xx 01011", same, Integer.Absolute, BHSD | SCALAR_D), // ABS
  row("1 xx 01011", same, Integer.Negate, BHSD | SCALAR_D), // NEG
  row("0 1x 01100", floatSame, Float.Greater, ALL_FLOATS), // FCMGT
  row("1 1x 01100", floatSame, Float.GreaterOrEqual, ALL_FLOATS), // FCMGE
  row("0 1x 01101", floatSame, Float.Equal, ALL_FLOATS), // FCMEQ
  row("1 1x 01101", floatSame, Float.LessOrEqual, ALL_FLOATS), // FCMLE
  row("0 1x 01110", floatSame, Float.Less, ALL_FLOATS), // FCMLT
  row("0 1x 01111", floatSame, Float.Absolute, FLOATS), // FABS
  row("1 1x 01111", floatSame, Float.Negate, FLOATS), // FNEG
  row("0 xx 10010", narrow, Integer.ShiftLeft, BHS), // XTN
  row("1 xx 10010", narrowToUnsigned, Integer.ShiftLeft, BHS | SCALAR_BHS | SIGNED), // SQXTUN
  row("1 xx 10011", long, Integer.ShiftLeft, BHS | BY_LANE_SIZE), // SHLL
  row("x xx 10100", narrowSaturating, Integer.ShiftLeft, BHS | SCALAR_BHS), // SQXTN, UQXTN
  row("0 0x 10110", floatNarrow, Float.RoundCurrent, SZ_NARROW | HS), // FCVTN
  row("1 0x 10110", floatNarrow, Float.Round + Rounding.Odd, SZ_NARROW | S | SCALAR_S), // FCVTXN
  row("0 0x 10111", floatLong, 0, SZ_NARROW | HS), // FCVTL
  row("0 0x 11000", floatSame, Float.Round + Rounding.Nearest, FLOATS), // FRINTN
  row("0 1x 11000", floatSame, Float.Round + Rounding.Up, FLOATS), // FRINTP
  row("1 0x 11000", floatSame, Float.Round + Rounding.Away, FLOATS), // FRINTA
  row("0 0x 11001", floatSame, Float.Round + Rounding.Down, FLOATS), // FRINTM
  row("0 1x 11001", floatSame, Float.Round + Rounding.Zero, FLOATS), // FRINTZ
  row("1 0x 11001", floatSame, Float.RoundExact, FLOATS), // FRINTX
  row("1 1x 11001", floatSame, Float.RoundCurrent, FLOATS), // FRINTI
  row("x 0x 11010", floatSame, Float.ToInteger + Rounding.Nearest, ALL_FLOATS), // FCVTNS, FCVTNU
  row("x 1x 11010", floatSame, Float.ToInteger + Rounding.Up, ALL_FLOATS), // FCVTPS, FCVTPU
  row("x 0x 11011", floatSame, Float.ToInteger + Rounding.Down, ALL_FLOATS), // FCVTMS, FCVTMU
  row("x 1x 11011", floatSame, Float.ToInteger + Rounding.Zero, ALL_FLOATS), // FCVTZS, FCVTZU
  row("x 0x 11100", floatSame, Float.ToInteger + Rounding.Away, ALL_FLOATS), // FCVTAS, FCVTAU
  row("0 10 11100", same, Integer.Reciprocal, S), // URECPE
  row("1 10 11100", same, Integer.ReciprocalRoot, S), // URSQRTE
  row("x 0x 11101", floatSame, Float.FromInteger, ALL_FLOATS), // SCVTF, UCVTF
  row("0 1x 11101", floatSame, Float.Reciprocal, ALL_FLOATS), // FRECPE
  row("1 1x 11101", floatSame, Float.ReciprocalRoot, ALL_FLOATS), // FRSQRTE
  row("0 1x 11111", floatSame, Float.ReciprocalExponent, SZ | SCALAR_SD), // FRECPX
  row("1 1x 11111", floatSame, Float.SquareRoot, FLOATS), // FSQRT
];

/** Advanced SIMD across lanes, and Advanced SIMD scalar pairwise */
export const ACROSS_LANES: StaticArray<Row> = [
  row("x xx 00011", acrossLong, Integer.Add, BHS), // SADDLV, UADDLV
  row("x xx 01010", across, Integer.Maximum, BHS), // SMAXV, UMAXV
  row("x xx 11010", across, Integer.Minimum, BHS), // SMINV, UMINV
  row("0 xx 11011", across, Integer.Add, BHS | SCALAR_D), // ADDV, ADDP
  row("1 0x 01100", floatAcross, Float.MaximumNumber, SZ | S | SCALAR_SD), // FMAXNMV, FMAXNMP
  row("1 1x 01100", floatAcross, Float.MinimumNumber, SZ | S | SCALAR_SD), // FMINNMV, FMINNMP
  row("1 0x 01101", floatAcross, Float.Add, SZ | SCALAR_SD), // FADDP
  row("1 0x 01111", floatAcross, Float.Maximum, SZ | S | SCALAR_SD), // FMAXV, FMAXP
  row("1 1x 01111", floatAcross, Float.Minimum, SZ | S | SCALAR_SD), // FMINV, FMINP
];

/** Advanced SIMD shift by immediate. The size comes from immh. */
export const SHIFT_BY_IMMEDIATE: StaticArray<Row> = [
  row("x xx 00000", same, Integer.ShiftRight, BHSD | SCALAR_D), // SSHR, USHR
  row("x xx 00010", same, Integer.ShiftRightAdd, BHSD | SCALAR_D), // SSRA, USRA
  row("x xx 00100", same, Integer.RoundingShiftRight, BHSD | SCALAR_D), // SRSHR, URSHR
  row("x xx 00110", same, Integer.RoundingShiftRightAdd, BHSD | SCALAR_D), // SRSRA, URSRA
  row("1 xx 01000", same, Integer.ShiftRightInsert, BHSD | SCALAR_D), // SRI
  row("0 xx 01010", same, Integer.ShiftLeft, BHSD | SCALAR_D | LEFTWARD), // SHL
  row("1 xx 01010", same, Integer.ShiftLeftInsert, BHSD | SCALAR_D | LEFTWARD), // SLI
  row("1 xx 01100", same, Integer.SaturatingShiftToUnsigned, ALL | LEFTWARD), // SQSHLU
  row("x xx 01110", same, Integer.SaturatingShift, ALL | LEFTWARD), // SQSHL, UQSHL
  row("0 xx 10000", narrow, Integer.ShiftRight, BHS), // SHRN
  row("1 xx 10000", narrowToUnsigned, Integer.ShiftRight, BHS | SCALAR_BHS | SIGNED), // SQSHRUN
  row("0 xx 10001", narrow, Integer.RoundingShiftRight, BHS), // RSHRN
  row("1 xx 10001", narrowToUnsigned, Integer.RoundingShiftRight, BHS | SCALAR_BHS | SIGNED), // SQRSHRUN
  row("x xx 10010", narrowSaturating, Integer.ShiftRight, BHS | SCALAR_BHS), // SQSHRN, UQSHRN
  row("x xx 10011", narrowSaturating, Integer.RoundingShiftRight, BHS | SCALAR_BHS), // SQRSHRN, UQRSHRN
  row("x xx 10100", long, Integer.ShiftLeft, BHS | LEFTWARD), // SSHLL, USHLL
  row("x xx 11100", floatSame, Float.FromInteger, SD | SCALAR_SD), // SCVTF, UCVTF
  row("x xx 11111", floatSame, Float.ToInteger + Rounding.Zero, SD | SCALAR_SD), // FCVTZS, FCVTZU
];

/** Advanced SIMD vector x indexed element */
export const INDEXED_ELEMENT: StaticArray<Row> = [
  row("1 xx 0000", same, Integer.MultiplyAdd, HS), // MLA
  row("0 xx 0001", floatSame, Float.MultiplyAdd, SD | SCALAR_SD), // FMLA
  row("x xx 0010", long, Integer.MultiplyAdd, HS), // SMLAL, UMLAL
  row("0 xx 0011", long, Integer.DoublingMultiplyAdd, HS | SCALAR_HS), // SQDMLAL
  row("1 xx 0100", same, Integer.MultiplySubtract, HS), // MLS
  row("0 xx 0101", floatSame, Float.MultiplySubtract, SD | SCALAR_SD), // FMLS
  row("x xx 0110", long, Integer.MultiplySubtract, HS), // SMLSL, UMLSL
  row("0 xx 0111", long, Integer.DoublingMultiplySubtract, HS | SCALAR_HS), // SQDMLSL
  row("0 xx 1000", same, Integer.Multiply, HS), // MUL
  row("0 xx 1001", floatSame, Float.Multiply, SD | SCALAR_SD), // FMUL
  row("1 xx 1001", floatSame, Float.MultiplyExtended, SD | SCALAR_SD), // FMULX
  row("x xx 1010", long, Integer.Multiply, HS), // SMULL, UMULL
  row("0 xx 1011", long, Integer.DoublingMultiply, HS | SCALAR_HS), // SQDMULL
  row("0 xx 1100", same, Integer.DoublingMultiplyHigh, HS | SCALAR_HS), // SQDMULH
  row("0 xx 1101", same, Integer.RoundingDoublingMultiplyHigh, HS | SCALAR_HS), // SQRDMULH
];

/** Cryptographic AES, which is encoded as a vector group, and Cryptographic two-register SHA, as its scalar twin */
export const CRYPTO_TWO_REGISTER: StaticArray<Row> = [
  row("0 00 00000", sha1Rotate, 0, SCALAR_B), // SHA1H
  row("0 00 00001", sha1Schedule1, 0, SCALAR_B), // SHA1SU1
  row("0 00 00010", sha256Schedule0, 0, SCALAR_B), // SHA256SU0
  row("0 00 00100", aesEncrypt, 0, B), // AESE
  row("0 00 00101", aesDecrypt, 0, B), // AESD
  row("0 00 00110", aesMixColumns, 0, B), // AESMC
  row("0 00 00111", aesInverseMixColumns, 0, B), // AESIMC
];

/** Cryptographic three-register SHA */
export const CRYPTO_THREE_REGISTER: StaticArray<Row> = [
  row("0 00 000", sha1Hash, 0, SCALAR_B), // SHA1C
  row("0 00 001", sha1Hash, 1, SCALAR_B), // SHA1P
  row("0 00 010", sha1Hash, 2, SCALAR_B), // SHA1M
  row("0 00 011", sha1Schedule0, 0, SCALAR_B), // SHA1SU0
  row("0 00 100", sha256Hash, 0, SCALAR_B), // SHA256H
  row("0 00 101", sha256Hash, 1, SCALAR_B), // SHA256H2
  row("0 00 110", sha256Schedule1, 0, SCALAR_B), // SHA256SU1
];
