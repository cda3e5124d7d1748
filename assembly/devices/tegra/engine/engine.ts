import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { DmaPort } from "../../../machine/dma";
import { Condition, Host1xClient, Host1xPort } from "../../../machine/host1x";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { scheduler, Timer } from "../../../machine/scheduler";
import { waits } from "../../../machine/witness";
import { Fault, Gauge } from "../../../machine/world";

/** The registers that every engine's table starts with. */
export const engineRegisters = new RegisterMap("engine");
const INCR_SYNCPT = engineRegisters.add("INCR_SYNCPT", 0x00).selfClearing();
const INDX = INCR_SYNCPT.field("INDX", 7, 0);
const COND = INCR_SYNCPT.field("COND", 15, 8);
engineRegisters.add("INCR_SYNCPT_CNTRL", 0x04).unmodelled();
const INCR_SYNCPT_ERROR = engineRegisters.add("INCR_SYNCPT_ERROR", 0x08);

const PIXELS_PER_STEP: u32 = 1 << 17;
const PIXELS_PER_CYCLE: u32 = 4;
const SETUP_CYCLES: u32 = 200;

/**
 * A host1x client that draws rows of pixels in memory. An operation goes in steps, each a request in flight, so a hot
 * reset can pause it and a reset leaves it half done. A channel waits while it is busy.
 */
export abstract class Engine extends Device implements Host1xClient {
  readonly dma: DmaPort = this.dmaPort();
  protected readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  protected readonly busyReprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly host1x: Host1xPort = this.add("host1x", new Host1xPort(this));
  private readonly step: Timer = this.timer("step");
  private readonly hang: Fault = this.fault("hang", "The next operation never ends, until a reset.");
  private readonly progress: Gauge = this.gauge("progress", "How much of the last operation is drawn.", "%");

  /** Busy, with no end. */
  @saved protected wedged: bool = false;
  @saved private stepping: bool = false;
  @saved private rows: u32 = 0;
  @saved private rowsDone: u32 = 0;
  @saved private pixelsPerRow: u32 = 0;
  @saved private operations: u32 = 0;

  constructor(map: RegisterMap) {
    super(map);
    this.gauge("operations", "Operations started since the last reset.", "");
  }

  /** Draws some rows. It may keep nothing from one call to the next but declared state. */
  protected abstract draw(first: u32, count: u32): void;

  get busy(): bool {
    return this.wedged || this.rowsDone < this.rows;
  }

  acceptsWrite(wordOffset: u32): bool {
    return !this.busy || wordOffset * 4 == INCR_SYNCPT.offset;
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (register != INCR_SYNCPT) return;
    const condition = COND.of(written);
    if (condition > u32(Condition.RegisterWriteSafe)) {
      this.badConfiguration.report("increment on condition {0}, which this engine never signals", condition);
    } else if (!this.host1x.incrementOn(this.busy ? condition : Condition.Immediate, INDX.of(written))) {
      this.raise(INCR_SYNCPT_ERROR, 1 << condition);
    }
  }

  onTimer(_timer: Timer): void {
    if (!this.clock.running) return;
    const count = this.rowsInStep();
    this.draw(this.rowsDone, count);
    scheduler.spend(count * this.pixelsPerRow);
    this.rowsDone += count;
    this.stepping = false;
    this.dma.end();
    if (this.busy) {
      this.resume();
      return;
    }
    for (let each = Condition.OperationDone; each <= Condition.RegisterWriteSafe; each++) this.host1x.signal(each);
    this.host1x.ready();
  }

  onClock(_clock: ClockIn): void {
    this.resume();
  }

  onDmaUnblocked(_port: DmaPort): void {
    this.resume();
  }

  describeWaits(): void {
    if (this.wedged) waits("it has hung, and waits for a reset");
    else if (this.busy && !this.clock.running) waits("an operation waits for the clock, which is off");
    else if (this.busy) waits("an operation has drawn {0} of {1} rows", this.rowsDone, this.rows);
  }

  measure(gauge: Gauge): f64 {
    return gauge == this.progress ? (100 * f64(this.rowsDone)) / max(this.rows, 1) : this.operations;
  }

  /** `pixelsPerRow` counts all that a row reads or writes, and sets the pace. */
  protected start(rows: u32, pixelsPerRow: u32): void {
    this.operations++;
    this.rows = rows;
    this.rowsDone = 0;
    this.pixelsPerRow = max(pixelsPerRow, 1);
    if (this.hang.take()) this.wedged = true;
    this.resume();
  }

  /** Whether the engine can take a write. A channel waits for that, but the CPU does not. */
  protected checkIdle(): bool {
    if (this.busy) this.busyReprogrammed.report("write to {register} while an operation runs; wait for its syncpoint");
    return !this.busy;
  }

  private rowsInStep(): u32 {
    return min(max(PIXELS_PER_STEP / this.pixelsPerRow, 1), this.rows - this.rowsDone);
  }

  /** Starts the next step, or goes on with one that a stopped clock held up. */
  private resume(): void {
    if (!this.busy || this.wedged || this.step.pending || !this.clock.running) return;
    if (!this.stepping) {
      if (this.dma.blocked) return;
      this.dma.begin();
      this.stepping = true;
    }
    this.step.after(this.clock.duration(SETUP_CYCLES + (this.rowsInStep() * this.pixelsPerRow) / PIXELS_PER_CYCLE));
  }
}
