import { Device } from "../../machine/device";
import { coreLoad } from "../../machine/load";
import { ParallelBus } from "../../machine/parallel-bus";
import { Field, Register, RegisterMap } from "../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check, Rule, Severity } from "../../machine/rules";
import { text } from "../../machine/trace";
import { Fault, Gauge } from "../../machine/world";

const registers = new RegisterMap("gmi");
const CONFIG = registers.add("CONFIG", 0x00);
const GO = CONFIG.bit("GO", 31);
const WIDE = CONFIG.bit("BUS_WIDTH_32BIT", 30);
const MULTIPLEXED = CONFIG.bit("MUX_MODE", 28);
/** What has to agree with the board. A part's wiring is these fields, with the values that reach it. */
const WIRED: Field[] = [
  CONFIG.field("CS_SELECT", 6, 4),
  WIDE,
  MULTIPLEXED,
  CONFIG.bit("RDY_BEFORE_DATA", 24),
  CONFIG.bit("RDY_ACTIVE_HIGH", 23),
  CONFIG.bit("ADV_ACTIVE_HIGH", 22),
  CONFIG.bit("OE_ACTIVE_HIGH", 21),
  CONFIG.bit("CS_ACTIVE_HIGH", 20),
];
// Each phase lasts one cycle more than its field says.
const TIMING0 = registers.add("TIMING0", 0x10);
const MUXED_WIDTH = TIMING0.field("MUXED_WIDTH", 15, 12).resetTo(1);
const HOLD_WIDTH = TIMING0.field("HOLD_WIDTH", 11, 8).resetTo(1);
const ADV_WIDTH = TIMING0.field("ADV_WIDTH", 7, 4).resetTo(1);
const CE_WIDTH = TIMING0.field("CE_WIDTH", 3, 0).resetTo(4);
const TIMING1 = registers.add("TIMING1", 0x14);
const WE_WIDTH = TIMING1.field("WE_WIDTH", 23, 16).resetTo(1);
const OE_WIDTH = TIMING1.field("OE_WIDTH", 15, 8).resetTo(1);
const WAIT_WIDTH = TIMING1.field("WAIT_WIDTH", 7, 0).resetTo(3);

const DISABLED = new Rule("gmi-disabled", Severity.Error, "A part behind the GMI is accessed while the GMI is off.");
const TOO_FAST = new Rule("gmi-too-fast", Severity.Warning, "A strobe is shorter than the part's access time.");

/** The generic memory interface: an asynchronous bus with one chip select at a time, and no decoding of its own. */
export class Gmi extends Device implements ParallelBus {
  private readonly disabled: Check = this.rule(DISABLED);
  private readonly miswired: Check = this.rule(BAD_CONFIGURATION);
  private readonly tooFast: Check = this.rule(TOO_FAST);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly lost: Fault = this.fault("gmi-cycle-lost", "The next access does not reach its part.");
  @retained private busyNs: u64 = 0;

  constructor() {
    super(registers);
    this.provide<ParallelBus>("parts", this);
    this.gauge("gmi-time", "The time that its bus cycles have taken in all.", "ns");
  }

  measure(_gauge: Gauge): f64 {
    return f64(this.busyNs);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    if (register == CONFIG || written == previous || !this.isSet(GO)) return;
    this.busy.report("{register} is changed while the bus runs; clear CONFIG.GO first");
  }

  cycle(wiring: u32, accessNs: u32, bytes: u32, write: bool): bool {
    if (!this.reaches(wiring)) return false;
    const strobe = this.cycles(write ? WE_WIDTH : OE_WIDTH) + this.cycles(WAIT_WIDTH);
    const strobeNs = this.clock.duration(strobe);
    if (strobeNs < accessNs) {
      const field = text(write ? WE_WIDTH.name : OE_WIDTH.name);
      this.tooFast.report(
        "a strobe of {0} ns is too short for a part that needs {1}; raise {2:s}",
        strobeNs,
        accessNs,
        field,
      );
    }
    const address = this.cycles(ADV_WIDTH) + (this.isSet(MULTIPLEXED) ? this.cycles(MUXED_WIDTH) : 0);
    const beats = max<u32>(1, bytes / (this.isSet(WIDE) ? 4 : 2));
    const spanNs = this.clock.duration(beats * (this.cycles(CE_WIDTH) + address + strobe + this.cycles(HOLD_WIDTH)));
    this.busyNs += spanNs;
    coreLoad.stall(spanNs);
    return !this.lost.take();
  }

  private cycles(phase: Field): u32 {
    return this.get(phase) + 1;
  }

  private reaches(wiring: u32): bool {
    if (!this.isSet(GO) || this.clock.rateHz == 0) {
      const cause = text(this.isSet(GO) ? "its clock is off" : "CONFIG.GO is clear");
      this.disabled.report("a part on its bus is accessed while {0:s}; nothing answers", cause);
      return false;
    }
    for (let i = 0; i < WIRED.length; i++) {
      const field = WIRED[i];
      if (this.get(field) == field.of(wiring)) continue;
      const message = "CONFIG.{0:s} is {1}, but the part that is accessed is wired for {2}; nothing answers";
      this.miswired.report(message, text(field.name), this.get(field), field.of(wiring));
      return false;
    }
    return true;
  }
}
