import { Device } from "../../../machine/device";
import { Register, RegisterMap } from "../../../machine/registers";
import { Check, Rule, Severity } from "../../../machine/rules";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";

const MAILBOXES: u32 = 8;
const DOORBELLS: u32 = 7;
// Each processor has a doorbell, and a bit in the registers of all of them.
const CPU_DOORBELL: u32 = 1;
const BPMP_DOORBELL: u32 = 3;
const FROM_CPU: u32 = 1 << 17;
const FROM_BPMP: u32 = 1 << 19;

const registers = new RegisterMap("hsp");
const DIMENSIONING = registers.add("INT_DIMENSIONING", 0x380).readOnly();
DIMENSIONING.field("SHARED_MAILBOXES", 3, 0).resetTo(MAILBOXES);
DIMENSIONING.field("SHARED_SEMAPHORES", 7, 4).resetTo(2);
DIMENSIONING.field("ARBITRATED_SEMAPHORES", 11, 8).resetTo(2);
DIMENSIONING.field("DOORBELLS", 15, 12).resetTo(DOORBELLS);
registers.array("SHRD_MBOX", 0x1_0000, MAILBOXES, 0x8000).unmodelled();
const TRIGGER = registers.array("DB_TRIGGER", 0x9_0000, DOORBELLS, 0x100).selfClearing();
const ENABLE = registers.array("DB_ENABLE", 0x9_0004, DOORBELLS, 0x100);
const RAW = registers.array("DB_RAW", 0x9_0008, DOORBELLS, 0x100).writeOneToClear();
const PENDING = registers.array("DB_PENDING", 0x9_000c, DOORBELLS, 0x100).writeOneToClear();

const DOORBELL_DISABLED = new Rule("doorbell-disabled", Severity.Warning, "A doorbell is rung that does not listen.");

/** The doorbells of a block of hardware synchronisation primitives, between the CPU and the BPMP. */
export class Hsp extends Device {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly toBpmp: WireOut = this.wireOut("toBpmp");
  private readonly fromBpmp: WireIn = this.wireIn("fromBpmp");
  private readonly disabled: Check = this.rule(DOORBELL_DISABLED);
  private readonly lost: Fault = this.fault("lost-doorbell", "The BPMP's next ring does not reach the CPU.");

  constructor() {
    super(registers);
  }

  onReset(): void {
    if (this.fromBpmp.connected) this.set(ENABLE, FROM_CPU, BPMP_DOORBELL);
  }

  afterWrite(register: Register, doorbell: u32, written: u32, _previous: u32): void {
    if (register == PENDING) this.lower(RAW, written, doorbell);
    if (register != TRIGGER) return;
    const listens = (this.get(ENABLE, doorbell) & FROM_CPU) != 0;
    if (!listens) this.disabled.report("doorbell {0} is rung, but its DB_ENABLE lacks the CPU's bit", doorbell);
    // The BPMP clears its own at once.
    if (listens && doorbell == BPMP_DOORBELL) this.toBpmp.pulse();
    else this.ring(doorbell, FROM_CPU);
  }

  onWire(wire: WireIn): void {
    if (wire == this.fromBpmp && wire.high && !this.lost.take()) this.ring(CPU_DOORBELL, FROM_BPMP);
  }

  update(): void {
    this.irq.drive(this.isSet(PENDING, CPU_DOORBELL));
  }

  private ring(doorbell: u32, from: u32): void {
    this.raise(RAW, from, doorbell);
    this.raise(PENDING, from & this.get(ENABLE, doorbell), doorbell);
  }
}
