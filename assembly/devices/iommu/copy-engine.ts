import { Device } from "../../machine/device";
import { DmaPort } from "../../machine/dma";
import { Field, Register, RegisterMap } from "../../machine/registers";
import { BUSY_REPROGRAMMED, Check } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { WireOut } from "../../machine/wire";

const registers = new RegisterMap("copy-engine");
/** The low word, then the high one. These three count as the copy proceeds. */
const SOURCE = registers.array("SOURCE", 0x00, 2, 4);
const DESTINATION = registers.array("DESTINATION", 0x08, 2, 4);
const LENGTH = registers.add("LENGTH", 0x10);
const CONTROL = registers.add("CONTROL", 0x14);
/** Clearing it abandons the copy. */
const RUN = CONTROL.bit("RUN", 0);
const INTERRUPT_ENABLE = CONTROL.bit("INTERRUPT_ENABLE", 1);
const STATUS = registers.add("STATUS", 0x18).writeOneToClear();
const DONE = STATUS.bit("DONE", 0);
const READ_FAULT = STATUS.bit("READ_FAULT", 1);
const WRITE_FAULT = STATUS.bit("WRITE_FAULT", 2);

const STEP_BYTES: u32 = 64 << 10;
const BYTES_PER_NS: u32 = 4;

/** The lab's own bus master, for trying IOMMUs out. It reads through one interface and writes through another. */
export class CopyEngine extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly reader: DmaPort = this.dmaPort();
  private readonly writer: DmaPort = this.add("dma", new DmaPort(), 1);
  private readonly step: Timer = this.timer("step");
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);

  @saved private waitsForIommu: bool = false;

  constructor() {
    super(registers);
  }

  afterWrite(register: Register, _index: u32, _written: u32, previous: u32): void {
    if (register == CONTROL) {
      if (this.isSet(RUN) == RUN.isSetIn(previous)) return;
      this.waitsForIommu = false;
      this.step.cancel();
      this.reader.end();
      this.schedule();
    } else if (register != STATUS && this.isSet(RUN)) {
      this.reprogrammed.report("{register} is written during a copy; wait for STATUS first");
    }
  }

  onDmaUnblocked(port: DmaPort): void {
    if (this.waitsForIommu) {
      if (this.reader.stalled || this.writer.stalled) return;
      this.waitsForIommu = false;
      if (port.terminated) this.finish(port == this.reader ? READ_FAULT : WRITE_FAULT);
    }
    if (!this.step.pending) this.schedule();
  }

  onTimer(_timer: Timer): void {
    this.reader.end();
    if (this.blocked) return;
    const source = this.addressIn(SOURCE);
    const destination = this.addressIn(DESTINATION);
    const bytes = min(this.get(LENGTH), STEP_BYTES);
    let failed: DmaPort | null = null;
    let done: u32 = 0;
    while (done < bytes && !failed) {
      const from = this.reader.map(source + done, bytes - done, false);
      const to = from ? this.writer.map(destination + done, this.reader.runBytes, true) : 0;
      if (to) {
        memory.copy(to, from, this.writer.runBytes);
        done += this.writer.runBytes;
      } else {
        failed = from ? this.writer : this.reader;
      }
    }
    this.setAddress(SOURCE, source + done);
    this.setAddress(DESTINATION, destination + done);
    this.set(LENGTH, this.get(LENGTH) - done);
    if (failed && failed.stalled) this.waitsForIommu = true;
    else if (failed) this.finish(failed == this.reader ? READ_FAULT : WRITE_FAULT);
    else if (this.isSet(LENGTH)) this.schedule();
    else this.finish(DONE);
  }

  update(): void {
    this.irq.drive(this.isSet(INTERRUPT_ENABLE) && this.isSet(STATUS));
  }

  private schedule(): void {
    if (!this.isSet(RUN) || this.blocked) return;
    this.reader.begin();
    this.step.after(min(this.get(LENGTH), STEP_BYTES) / BYTES_PER_NS);
  }

  private get blocked(): bool {
    return this.reader.blocked || this.writer.blocked;
  }

  private finish(cause: Field): void {
    this.set(RUN, 0);
    this.set(cause, 1);
  }

  private addressIn(register: Register): u64 {
    return (u64(this.get(register, 1)) << 32) | this.get(register, 0);
  }

  private setAddress(register: Register, address: u64): void {
    this.set(register, u32(address), 0);
    this.set(register, u32(address >> 32), 1);
  }
}
