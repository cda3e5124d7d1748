// Known answers for the places where Arm's floating point and a host's part ways. test/oracle compares the rest.
import { expect, test } from "bun:test";
import { runBare } from "../oracle/bare.ts";

const START = 0x8000_0000;
const DATA = 0x100;
// Enables FP, and loads V0 to V3, FPCR and FPSR from DATA.
const BEFORE = [0xd2a00601, 0xd5181041, 0x100007c0, 0x4c402c00, 0xa9440801, 0xd51b4401, 0xd51b4422];
// Stores V0 and FPSR there, and powers off.
const AFTER = [0xd53b4422, 0x3d800000, 0xf9002402, 0x52800100, 0x72b08000, 0xd4000003];

const FADD = 0x1e622820; // fadd d0, d1, d2
const FMUL = 0x1e620820; // fmul d0, d1, d2
const FDIV = 0x1e621820; // fdiv d0, d1, d2
const FMADD = 0x1f420c20; // fmadd d0, d1, d2, d3
const FMADD_SINGLE = 0x1f020c20; // fmadd s0, s1, s2, s3
const FCVT_HALF = 0x1e23c020; // fcvt h0, s1
const FCVTZS = 0x5ee1b820; // fcvtzs d0, d1
const SQADD = 0x5e220c20; // sqadd b0, b1, b2
const AESE = 0x4e284820; // aese v0.16b, v1.16b
const AESMC = 0x4e286820; // aesmc v0.16b, v1.16b

const [UP, DOWN, TO_ZERO, FZ, DN, AHP] = [1 << 22, 2 << 22, 3 << 22, 1 << 24, 1 << 25, 1 << 26];
const [IOC, DZC, OFC, UFC, IXC, IDC, QC] = [1, 2, 4, 8, 16, 128, 1 << 27];

const bits = (value) => new BigUint64Array(Float64Array.of(value).buffer)[0];
const singleBits = (value) => BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);
const littleEndian = (hex) => BigInt(`0x${Buffer.from(hex, "hex").reverse().toString("hex")}`);

/** Runs an instruction on V1 and up, and gives V0 and FPSR. */
function execute(word, operands, fpcr, fpsr) {
  const memory = new BigUint64Array(DATA / 8 + 10);
  new Uint32Array(memory.buffer).set([...BEFORE, word, ...AFTER]);
  memory.set(
    operands.flatMap((value) => [value, value >> 64n]),
    DATA / 8 + 2,
  );
  memory.set([BigInt(fpcr), BigInt(fpsr)], DATA / 8 + 8);
  const output = runBare([{ address: START, bytes: new Uint8Array(memory.buffer) }], START + DATA, 80);
  const after = new BigUint64Array(output.buffer);
  return [(after[0] | (after[1] << 64n)).toString(16), Number(after[9])];
}

const ONE = bits(1);
const CASES = [
  ["an exact sum raises nothing", FADD, [ONE, bits(2)], 0, bits(3), 0],
  ["a tie goes to even", FADD, [ONE, bits(2 ** -53)], 0, ONE, IXC],
  ["rounding up", FADD, [ONE, bits(2 ** -80)], UP, ONE + 1n, IXC],
  ["x - x is -0 when rounding down", FADD, [ONE, bits(-1)], DOWN, bits(-0), 0],
  ["overflow towards zero stays finite", FMUL, [bits(1e300), bits(1e300)], TO_ZERO, bits(Number.MAX_VALUE), OFC | IXC],
  ["underflow is judged before rounding", FMUL, [ONE - 1n, bits(2 ** -1022)], 0, bits(2 ** -1022), UFC | IXC],
  ["a flushed operand", FADD, [1n, ONE], FZ, ONE, IDC],
  ["a flushed result is not inexact", FMUL, [bits(2 ** -1022), bits(0.3)], FZ, 0n, UFC],
  ["division by zero", FDIV, [bits(-1), 0n], 0, bits(-Infinity), DZC],
  ["the default NaN is positive", FDIV, [0n, 0n], 0, 0x7ff8_0000_0000_0000n, IOC],
  ["a signalling NaN wins", FADD, [0x7ff8_0000_0000_0001n, 0xfff0_0000_0000_0002n], 0, 0xfff8_0000_0000_0002n, IOC],
  ["default NaN mode drops the payload", FADD, [0xfff8_0000_0000_0001n, ONE], DN, 0x7ff8_0000_0000_0000n, 0],
  ["FMADD keeps the product's low bits", FMADD, [ONE + 1n, ONE + 1n, bits(-1 - 2 ** -51)], 0, bits(2 ** -104), 0],
  [
    "FMADD rounds once beside a tie",
    FMADD,
    [ONE + 1n, bits(1 - 2 ** -52), bits(2 ** 53 + 2)],
    0,
    bits(2 ** 53 + 2),
    IXC,
  ],
  [
    "FMADD of singles rounds once beside a tie",
    FMADD_SINGLE,
    [1 + 2 ** -23, 1 - 2 ** -23, 2 ** 24 + 2].map(singleBits),
    0,
    singleBits(2 ** 24 + 2),
    IXC,
  ],
  ["65536 overflows a half", FCVT_HALF, [singleBits(65536)], 0, 0x7c00n, OFC | IXC],
  ["65536 fits an alternative half", FCVT_HALF, [singleBits(65536)], AHP, 0x7c00n, 0],
  ["conversion to an integer saturates", FCVTZS, [bits(2 ** 63)], 0, 2n ** 63n - 1n, IOC],
  ["saturation sets QC", SQADD, [0x7fn, 1n], 0, 0x7fn, QC],
  ["lanes beyond a scalar do not", SQADD, [0x7f01n, 0x7f01n], 0, 2n, 0],
  // The first round of the example in FIPS 197, appendix B.
  [
    "AESE",
    AESE,
    [littleEndian("193de3bea0f4e22b9ac68d2ae9f84808")],
    0,
    littleEndian("d4bf5d30e0b452aeb84111f11e2798e5"),
    0,
  ],
  [
    "AESMC",
    AESMC,
    [littleEndian("d4bf5d30e0b452aeb84111f11e2798e5")],
    0,
    littleEndian("046681e5e0cb199a48f8d37a2806264c"),
    0,
  ],
];

test.each(CASES)("%s", (_title, word, operands, fpcr, result, flags) => {
  // Once the inexact flag is set, the core leans on the host's arithmetic.
  for (const fpsr of [0, IXC]) expect(execute(word, operands, fpcr, fpsr)).toEqual([result.toString(16), flags | fpsr]);
});
