import { DmaPort } from "../../../machine/dma";
import { Field, Register, RegisterMap } from "../../../machine/registers";
import { Check, NO_FIRMWARE } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";
import { Engine, engineRegisters } from "./engine";

/** The registers of a Falcon and of its host1x interface. An engine's table extends them. */
export const falconRegisters = engineRegisters.extend("falcon");
const registers = falconRegisters;
const METHOD_OFFSET = registers.add("THI_METHOD0", 0x40).field("OFFSET", 11, 0);
const METHOD_DATA = registers.add("THI_METHOD1", 0x44);
registers.add("THI_SLCG_OVERRIDE_LOW", 0x8c).noEffect();

const IRQSTAT = registers.add("IRQSTAT", 0x1008).readOnly();
const HALT = IRQSTAT.bit("HALT", 4);
const SWGEN0 = IRQSTAT.bit("SWGEN0", 6);
const IRQSSET = registers.add("IRQSSET", 0x1000).selfClearing();
const IRQSCLR = registers.add("IRQSCLR", 0x1004).selfClearing();
const IRQMSET = registers.add("IRQMSET", 0x1010).selfClearing();
const IRQMCLR = registers.add("IRQMCLR", 0x1014).selfClearing();
const IRQMASK = registers.add("IRQMASK", 0x1018).readOnly();
const TO_HOST = registers.add("IRQDEST", 0x101c).field("HOST", 15, 0);
registers.array("MAILBOX", 0x1040, 2, 4);
const MTHDEN = registers.add("ITFEN", 0x1048).bit("MTHDEN", 1);
const IDLESTATE = registers.add("IDLESTATE", 0x104c).readOnly();
const FALCON_BUSY = IDLESTATE.bit("FALCON_BUSY", 0);
const EXT_BUSY = IDLESTATE.bit("EXT_BUSY", 1);
const CPUCTL = registers.add("CPUCTL", 0x1100);
const STARTCPU = CPUCTL.bit("STARTCPU", 1).selfClearing();
const HALTED = CPUCTL.bit("HALTED", 4).readOnly().resetTo(1);
const BOOTVEC = registers.add("BOOTVEC", 0x1104);
const HWCFG = registers.add("HWCFG", 0x1108).readOnly();
const IMEM_BLOCKS = HWCFG.field("IMEM_SIZE", 8, 0);
const DMEM_BLOCKS = HWCFG.field("DMEM_SIZE", 17, 9);
const SCRUBBING = registers.add("DMACTL", 0x110c).field("SCRUBBING", 2, 1).readOnly().resetTo(3);
const DMATRFBASE = registers.add("DMATRFBASE", 0x1110);
const DMATRFMOFFS = registers.add("DMATRFMOFFS", 0x1114);
const DMATRFCMD = registers.add("DMATRFCMD", 0x1118);
const DMA_IDLE = DMATRFCMD.bit("IDLE", 1).readOnly().resetTo(1);
const DMA_IMEM = DMATRFCMD.bit("IMEM", 4);
const DMA_WRITE = DMATRFCMD.bit("WRITE", 5);
const DMA_SIZE = DMATRFCMD.field("SIZE", 10, 8);
const DMATRFFBOFFS = registers.add("DMATRFFBOFFS", 0x111c);
/** A port into each memory: code first, then data. */
const MEMC = registers.array("MEMC", 0x1180, 2, 0x40);
const PORT_WORD = MEMC.field("OFFS", 15, 2);
const STEP_ON_WRITE = MEMC.bit("AINCW", 24);
const STEP_ON_READ = MEMC.bit("AINCR", 25);
const MEMD = registers.array("MEMD", 0x1184, 2, 0x40).selfClearing();

const CODE: u32 = 0;
const BLOCK_SHIFT: u32 = 8;
const BLOCK_BYTES: u32 = 1 << BLOCK_SHIFT;
const MEMORY_BYTES: u32 = 32 << 10;
const BLOCKS: u32 = MEMORY_BYTES / BLOCK_BYTES;
const SCRUB_NS: u64 = 30 * MICROSECOND;
const TRANSFER_NS: u64 = MICROSECOND;
const BOOT_NS: u64 = 20 * MICROSECOND;

/**
 * An engine behind a Falcon microcontroller. Its microcode is loaded but not executed: once the processor has started
 * on loaded code, methods go to `onMethod`. A reset or a loss of power empties both memories.
 */
export abstract class FalconEngine extends Engine {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly scrub: Timer = this.timer("scrub");
  private readonly transfer: Timer = this.timer("transfer");
  private readonly boot: Timer = this.timer("boot");
  private readonly noFirmware: Check = this.rule(NO_FIRMWARE);
  private readonly bootHang: Fault = this.fault("boot-hang", "The next boot of the firmware never reaches idle.");

  /** Code memory, then data memory. */
  @saved private readonly memories: StaticArray<u32> = new StaticArray<u32>(MEMORY_BYTES / 2);
  @saved private readonly codeLoaded: StaticArray<bool> = new StaticArray<bool>(BLOCKS);

  constructor(map: RegisterMap) {
    super(map);
  }

  /** `method` is a byte offset, as the class's header lists it. */
  protected abstract onMethod(method: u32, value: u32): void;

  onReset(): void {
    this.set(IMEM_BLOCKS, BLOCKS);
    this.set(DMEM_BLOCKS, BLOCKS);
    this.scrubWhenAlive();
  }

  onWire(_wire: WireIn): void {
    this.scrubWhenAlive();
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == IDLESTATE) return this.get(IDLESTATE) | EXT_BUSY.encode(u32(this.busy));
    return register == MEMD ? this.memories[this.wordAtPort(index)] : this.get(register, index);
  }

  afterRead(register: Register, index: u32): void {
    if (register == MEMD) this.stepPort(STEP_ON_READ, index);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == METHOD_DATA) this.takeMethod(this.get(METHOD_OFFSET) * 4, written);
    else if (register == IRQSSET) this.raise(IRQSTAT, written);
    else if (register == IRQSCLR) this.lower(IRQSTAT, written);
    else if (register == IRQMSET) this.raise(IRQMASK, written);
    else if (register == IRQMCLR) this.lower(IRQMASK, written);
    else if (register == DMATRFCMD) this.startTransfer();
    else if (register == CPUCTL && STARTCPU.isSetIn(written)) this.startProcessor();
    else if (register == MEMD) this.writePort(index, written);
    else super.afterWrite(register, index, written, previous);
  }

  onTimer(timer: Timer): void {
    if (timer == this.scrub) this.finishScrub();
    else if (timer == this.transfer) this.finishTransfer();
    else if (timer == this.boot) this.set(FALCON_BUSY, 0);
    else super.onTimer(timer);
  }

  onDmaUnblocked(port: DmaPort): void {
    if (!this.isSet(DMA_IDLE) && !this.transfer.pending) this.issueTransfer();
    super.onDmaUnblocked(port);
  }

  update(): void {
    this.irq.drive((this.get(IRQSTAT) & this.get(IRQMASK) & this.get(TO_HOST)) != 0);
  }

  /** How firmware tells the host that it refuses a method. */
  protected signalError(): void {
    this.set(SWGEN0, 1);
  }

  private scrubWhenAlive(): void {
    if (this.alive && this.isSet(SCRUBBING) && !this.scrub.pending) this.scrub.after(SCRUB_NS);
  }

  private finishScrub(): void {
    this.memories.fill(0);
    this.codeLoaded.fill(false);
    this.set(SCRUBBING, 0);
  }

  private takeMethod(method: u32, value: u32): void {
    this.trace("method", "method {0:x} = {1:x}", method, value);
    if (this.isSet(HALTED) || !this.isSet(MTHDEN)) {
      if (!this.wedged) {
        this.noFirmware.report("method {0:x} arrives, but no firmware takes methods; boot it after each reset", method);
      }
      this.wedged = true;
    } else if (this.checkIdle()) {
      this.onMethod(method, value);
    }
  }

  private startProcessor(): void {
    const block = this.get(BOOTVEC) >> BLOCK_SHIFT;
    if (block >= BLOCKS || !this.codeLoaded[block]) {
      this.noFirmware.report("the Falcon starts at {0:x}, where no code is loaded", this.get(BOOTVEC));
      this.set(HALT, 1);
      return;
    }
    this.set(HALTED, 0);
    this.set(FALCON_BUSY, 1);
    if (!this.bootHang.take()) this.boot.after(BOOT_NS);
  }

  private startTransfer(): void {
    if (!this.isSet(DMA_IDLE)) {
      this.busyReprogrammed.report("write to {register} before the last transfer is done; wait for IDLE");
      return;
    }
    if (this.isSet(SCRUBBING)) this.busyReprogrammed.report("a transfer starts during the scrubbing, which erases it");
    this.set(DMA_IDLE, 0);
    if (!this.dma.blocked) this.issueTransfer();
  }

  private issueTransfer(): void {
    this.dma.begin();
    this.transfer.after(TRANSFER_NS);
  }

  private finishTransfer(): void {
    this.dma.end();
    this.set(DMA_IDLE, 1);
    const bytes = min<u32>(4 << this.get(DMA_SIZE), BLOCK_BYTES);
    const offset = this.get(DMATRFMOFFS) & ~(bytes - 1);
    if (offset >= MEMORY_BYTES) {
      this.badConfiguration.report("a transfer goes to {0:x}, past the end of the Falcon's memory", offset);
      return;
    }
    const toCode = this.isSet(DMA_IMEM);
    const inside = changetype<usize>(this.memories) + (toCode ? 0 : MEMORY_BYTES) + offset;
    const outside = (u64(this.get(DMATRFBASE)) << BLOCK_SHIFT) + this.get(DMATRFFBOFFS);
    if (this.isSet(DMA_WRITE)) {
      this.dma.write(outside, inside, bytes);
      return;
    }
    const arrived = this.dma.read(outside, inside, bytes);
    if (toCode) this.codeLoaded[offset >> BLOCK_SHIFT] = arrived;
  }

  private wordAtPort(port: u32): u32 {
    return (port * MEMORY_BYTES + ((this.get(PORT_WORD, port) * 4) % MEMORY_BYTES)) / 4;
  }

  private writePort(port: u32, value: u32): void {
    const word = this.wordAtPort(port);
    this.memories[word] = value;
    if (port == CODE) this.codeLoaded[(word * 4) >> BLOCK_SHIFT] = true;
    this.stepPort(STEP_ON_WRITE, port);
  }

  private stepPort(enable: Field, port: u32): void {
    this.set(PORT_WORD, this.get(PORT_WORD, port) + this.get(enable, port), port);
  }
}
