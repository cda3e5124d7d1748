import { scheduler } from "../../machine/scheduler";
import { Gpu } from "./gpu";

// An entry of the script is two 64-bit words: a value or a destination, and then these.
const ENTRY_BYTES: u64 = 16;
const REGISTER_SHIFT: u64 = 44;
const WRITE: u64 = 1 << 21;
const COUNT: u64 = 0xffff;

const CHUNK_WORDS: u32 = 1024;
const CYCLES_PER_ENTRY: u64 = 64;

/** Copies registers to memory as a script says. It works while the command processor is locked up. */
export class CrashDumper {
  @saved private entry: u64 = 0;
  /** The registers of the present entry that have been copied. */
  @saved private copied: u32 = 0;
  private readonly chunk: StaticArray<u32> = new StaticArray<u32>(CHUNK_WORDS);

  constructor(private readonly gpu: Gpu) {}

  control(start: bool): void {
    const gpu = this.gpu;
    gpu.setDumpDone(false);
    this.entry = gpu.get64(gpu.layout.crashScript);
    this.copied = 0;
    if (start) this.resumeAfter(0);
    else gpu.dumpTimer.cancel();
  }

  step(): void {
    const gpu = this.gpu;
    const operand = gpu.memory.load64(this.entry);
    const action = gpu.memory.load64(this.entry + 8);
    const register = u32(action >> REGISTER_SHIFT);
    if (action == 0) {
      gpu.setDumpDone(true);
    } else if (action & WRITE) {
      this.entry += ENTRY_BYTES;
      this.resumeAfter(1);
      gpu.writeRegister(register, u32(operand));
    } else {
      this.copy(register, u32(action & COUNT), operand);
    }
  }

  private copy(first: u32, total: u32, to: u64): void {
    const count = min(total - min(this.copied, total), CHUNK_WORDS);
    for (let i: u32 = 0; i < count; i++) this.chunk[i] = this.gpu.readRegister(first + this.copied + i);
    this.gpu.memory.writeInAnyMode(to + 4 * this.copied, changetype<usize>(this.chunk), 4 * count);
    scheduler.spend(10 * count);
    this.copied += count;
    if (this.copied >= total) {
      this.copied = 0;
      this.entry += ENTRY_BYTES;
    }
    this.resumeAfter(count);
  }

  private resumeAfter(registers: u32): void {
    this.gpu.dumpTimer.after(this.gpu.clock.duration(CYCLES_PER_ENTRY + registers));
  }
}
