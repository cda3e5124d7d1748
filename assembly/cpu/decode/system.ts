// System instructions. Those that kernels run all the time get ops of their own; system/ has the meaning of all.
import { DAIF_ALL, destination, MONITOR, Mode, source, ZERO } from "../context";
import { Kind, Op } from "../op";
import { Hint, systemInstruction } from "../system/instructions";
import { DAIF_REGISTER, findSystemRegister, Quirk } from "../system/registers";
import { bit, bits, rd } from "./bits";

// These are without their CRm, or without their register.
const HINT: u32 = 0xd503_201f;
const CLREX: u32 = 0xd503_305f;
const DSB: u32 = 0xd503_309f;
const DMB: u32 = 0xd503_30bf;
const ISB: u32 = 0xd503_30df;
const DAIF_SET: u32 = 0xd503_40df;
const DAIF_CLEAR: u32 = 0xd503_40ff;
const DC_ZVA: u32 = 0xd50b_7420;

export function decodeSystem(word: u32, op: Op): bool {
  if (!(bit(word, 20) ? moveRegister(word, op) : common(word, op))) op.calls(Kind.Slow, systemInstruction, word);
  return true;
}

function common(word: u32, op: Op): bool {
  const immediate = u8(bits(word, 11, 8));
  const instruction = word & ~(15 << 8);
  const hint = bits(word, 11, 5);
  const isIdleHint = (word & ~(127 << 5)) == HINT && (hint == Hint.Nop || hint > u32(Hint.SendEventLocal));
  // One core runs at a time and no cache is modelled, so barriers have nothing to wait for.
  if (isIdleHint || instruction == DSB || instruction == DMB || instruction == ISB) {
    op.kind = u8(Kind.Nop);
  } else if (instruction == CLREX) {
    op.kind = u8(Kind.WriteSystem);
    op.n = u8(ZERO);
    op.offset = MONITOR;
  } else if (instruction == DAIF_SET || instruction == DAIF_CLEAR) {
    op.kind = u8(Kind.WriteInterruptMask);
    op.n = u8(ZERO);
    op.a = instruction == DAIF_SET ? immediate : 0;
    op.b = ~immediate & 15;
  } else if ((word & ~31) == DC_ZVA) {
    op.kind = u8(Kind.ZeroBlock);
    op.n = source(rd(word));
  } else {
    return false;
  }
  return true;
}

function moveRegister(word: u32, op: Op): bool {
  const register = findSystemRegister(bits(word, 20, 5));
  if (!register) return false;
  op.d = destination(rd(word));
  op.n = source(rd(word));
  if (register == DAIF_REGISTER && !bit(word, 21)) {
    op.kind = u8(Kind.WriteInterruptMask);
    op.offset = DAIF_ALL;
    return true;
  }
  // Where EL0's access depends on a control bit, the op fails over to the general path.
  op.a = u8(register.gate ? Mode.El1t : register.mode);
  op.b = u8(register.has(Quirk.NeedsFp));
  op.offset = register.address;
  op.kind = u8(bit(word, 21) ? Kind.ReadSystem : Kind.WriteSystem);
  if (bit(word, 21)) return !register.has(Quirk.Computed | Quirk.WriteOnly);
  return register.quirks == 0 && register.writable == u64(-1);
}
