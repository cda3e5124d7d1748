// Branches, Exception Generating and System instructions
import { truthTable } from "../condition";
import { source } from "../context";
import { Kind, Op } from "../op";
import { breakpointInstruction, returnFromException, supervisorCall } from "../system/exceptions";
import { secureMonitorCall } from "../system/psci";
import { bit, bits, rd, rn, signedBits } from "./bits";
import { decodeSystem } from "./system";

const ERET: u32 = 0xd69f_03e0;
// These are without their register or immediate.
const BR: u32 = 0xd61f_0000;
const BLR: u32 = 0xd63f_0000;
const RET: u32 = 0xd65f_0000;
const SVC: u32 = 0xd400_0001;
const SMC: u32 = 0xd400_0003;
const BRK: u32 = 0xd420_0000;

export function decodeBranch(word: u32, op: Op, pageOffset: u32): bool {
  if (bits(word, 30, 26) == 0b00101) {
    op.kind = u8(bit(word, 31) ? Kind.BranchLink : Kind.Branch);
    op.offset = pageOffset + signedBits(word, 25, 0) * 4;
    return true;
  }
  if (bits(word, 30, 26) == 0b01101) return compareOrTestAndBranch(word, op, pageOffset);
  if (bits(word, 31, 24) == 0b0101_0100) {
    op.kind = u8(Kind.BranchIf);
    op.offset = pageOffset + signedBits(word, 23, 5) * 4;
    op.condition = truthTable(bits(word, 3, 0));
    return !bit(word, 4);
  }
  if (bits(word, 31, 24) == 0b1101_0100) return exceptionGeneration(word, op);
  if (bits(word, 31, 22) == 0b11_0101_0100) return decodeSystem(word, op);
  return branchRegister(word, op);
}

function compareOrTestAndBranch(word: u32, op: Op, pageOffset: u32): bool {
  op.kind = u8(bit(word, 24) ? Kind.BranchIfNotZero : Kind.BranchIfZero);
  op.n = source(rd(word));
  if (bit(word, 25)) {
    op.a = u8(63 - ((bits(word, 31, 31) << 5) | bits(word, 23, 19)));
    op.b = 63;
    op.offset = pageOffset + signedBits(word, 18, 5) * 4;
  } else {
    op.a = bit(word, 31) ? 0 : 32;
    op.offset = pageOffset + signedBits(word, 23, 5) * 4;
  }
  return true;
}

/** With no EL2 and no external debugger, HVC, HLT and DCPS are undefined. */
function exceptionGeneration(word: u32, op: Op): bool {
  const instruction = word & ~(0xffff << 5);
  if (instruction == SVC) op.calls(Kind.Slow, supervisorCall, word);
  else if (instruction == SMC) op.calls(Kind.Slow, secureMonitorCall, word);
  else if (instruction == BRK) op.calls(Kind.Slow, breakpointInstruction, word);
  else return false;
  return true;
}

function branchRegister(word: u32, op: Op): bool {
  const instruction = word & ~(31 << 5);
  op.n = source(rn(word));
  if (instruction == BR || instruction == RET) op.kind = u8(Kind.BranchRegister);
  else if (instruction == BLR) op.kind = u8(Kind.BranchLinkRegister);
  else if (word == ERET) op.calls(Kind.Slow, returnFromException, word);
  else return false;
  return true;
}
