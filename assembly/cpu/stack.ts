import { PC } from "./context";
import { decodePlainly, isTransfer } from "./decode/index";
import { interpret } from "./interpreter";
import { Kind, Op } from "./op";
import { transfer } from "./transfer";

const plain = changetype<Op>(memory.data(32, 16));

/** Runs an instruction that may misalign the stack pointer. It is a slow op only so that the core looks afterwards. */
export function moveStackPointer(op: Op): void {
  decodePlainly(op.word, plain, 0);
  if (isTransfer(plain)) {
    transfer(plain, 0, true);
    return;
  }
  const next = load<u64>(PC);
  plain.next.kind = u8(Kind.Stop);
  interpret(changetype<usize>(plain), 0, 1, 0);
  store<u64>(PC, next);
}
