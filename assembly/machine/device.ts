import { ClockIn, ClockOut } from "./clock";
import { DmaPort } from "./dma";
import { Link, Provider } from "./link";
import { master, NO_CORE } from "./master";
import { Member } from "./member";
import { RegisterFile } from "./register-file";
import { Bits, NO_REGISTERS, Register, RegisterMap } from "./registers";
import { Check, CLOCK_GATED, IN_RESET, POWER_GATED, Rule, UNIMPLEMENTED } from "./rules";
import { Timer } from "./scheduler";
import { isFirstSighting } from "./sightings";
import { PowerOnImage, StateVisitor } from "./state";
import { emitAccess, emitFinding, emitNote, text } from "./trace";
import { WireIn, WireOut } from "./wire";
import { Gate, Witness } from "./witness";
import { Channel, Fault, Gauge, Input } from "./world";

/** What a block's clock runs at when the machine connects none. */
const UNWIRED_CLOCK_HZ: u64 = 100_000_000;

/**
 * A block of the machine. A model declares its registers in a table, and its ports and state as fields; then it
 * overrides the hooks that it needs. docs/devices.md walks through one.
 */
export abstract class Device {
  id: u32 = 0;
  traced: bool = false;
  /** Counts accesses, timers and a core's turns, for a host that shows what is busy. It is no part of the state. */
  workCount: u32 = 0;
  /** The offset of the bus access in progress, or -1. */
  accessedOffset: i32 = -1;
  readonly members: Member[] = [];
  file: RegisterFile = changetype<RegisterFile>(0);
  private readonly powerOnImage: PowerOnImage = new PowerOnImage();
  readonly witness: Witness = new Witness();

  // A block answers the bus only while these allow it. Each does while it is not connected.
  readonly clock: ClockIn = this.clockIn("clock", UNWIRED_CLOCK_HZ);
  readonly resetLine: WireIn = this.wireIn("reset");
  readonly powered: WireIn = this.wireIn("power", true);
  /** False for a block whose registers run from the bus's clock, and so answer while its own is off. */
  protected registersNeedClock: bool = true;

  constructor(map: RegisterMap | null = null) {
    this.file = new RegisterFile(map ? map : NO_REGISTERS);
  }

  // Hooks. `update` follows each of the others, except `valueOf`, `measure` and `onFetch`.

  /** Drives the block's outputs from its state. */
  update(): void {}

  /** What a read returns. Override it for a live value, but change nothing: inspectors call it too. */
  valueOf(register: Register, index: u32): u32 {
    return this.get(register, index);
  }

  afterRead(_register: Register, _index: u32): void {}

  /** `written` also has the bits that the table does not store: the self-clearing ones, and those that clear. */
  afterWrite(_register: Register, _index: u32, _written: u32, _previous: u32): void {}

  /** Registers and `@saved` fields are back at their first values, and timers are cancelled. Also at power-on. */
  onReset(): void {}

  /** A snapshot has overwritten the state: drop what was derived from it. Drive nothing. */
  onRestore(): void {}

  onTimer(_timer: Timer): void {}
  onWire(_wire: WireIn): void {}
  onClock(_clock: ClockIn): void {}
  onDmaUnblocked(_port: DmaPort): void {}
  onInput(_input: Input): void {}
  onFault(_fault: Fault): void {}

  measure(_gauge: Gauge): f64 {
    return 0;
  }

  /** For a hang report: call `waits` (witness.ts) for each piece of work that is held up. Change nothing. */
  describeWaits(): void {}

  /** Its IOMMU has been flushed or reconfigured. No `update` follows. */
  onDmaRemapped(_port: DmaPort): void {}

  /** Bytes from the host. Returns how many it took; the host offers the rest again later. */
  onReceive(_channel: Channel, _from: usize, _bytes: u32): u32 {
    return 0;
  }

  /** The host asks for bytes, such as a frame. Returns how many there are, and writes them only if they fit. */
  onFetch(_channel: Channel, _to: usize, _capacity: u32): u32 {
    return 0;
  }

  /** A bus read that has passed the gates. Only a block that is not a set of registers overrides this. */
  read(offset: u32, bytes: u32): u64 {
    return this.file.read(this, offset, bytes, false);
  }

  write(offset: u32, bytes: u32, value: u64): void {
    this.file.write(this, offset, bytes, value);
  }

  // Register values, as the block itself sees them: no masking and no hooks.

  get(bits: Bits, index: u32 = 0): u32 {
    assert(index < bits.count);
    return bits.of(this.file.values[bits.slot + index]);
  }

  isSet(bits: Bits, index: u32 = 0): bool {
    return this.get(bits, index) != 0;
  }

  set(bits: Bits, value: u32, index: u32 = 0): void {
    assert(index < bits.count);
    const values = this.file.values;
    values[bits.slot + index] = (values[bits.slot + index] & ~bits.mask) | bits.encode(value);
  }

  /** Sets some bits of a register, such as the causes in an interrupt status. */
  raise(register: Register, mask: u32, index: u32 = 0): void {
    this.set(register, this.get(register, index) | mask, index);
  }

  lower(register: Register, mask: u32, index: u32 = 0): void {
    this.set(register, this.get(register, index) & ~mask, index);
  }

  // Declarations, for field initialisers.

  add<T extends Member>(name: string, member: T, index: u32 = 0): T {
    member.device = this;
    member.name = name;
    member.index = index;
    this.members.push(member);
    return member;
  }

  /** `count` members that share a name. */
  addArray<T extends Member>(name: string, count: u32, create: () => T): T[] {
    const members = new Array<T>(count);
    for (let index: u32 = 0; index < count; index++) members[index] = this.add<T>(name, create(), index);
    return members;
  }

  wireOut(name: string): WireOut {
    return this.add(name, new WireOut());
  }

  wiresOut(name: string, count: u32): WireOut[] {
    return this.addArray<WireOut>(name, count, (): WireOut => new WireOut());
  }

  wireIn(name: string, idle: bool = false): WireIn {
    return this.add(name, new WireIn(idle));
  }

  wiresIn(name: string, count: u32): WireIn[] {
    return this.addArray<WireIn>(name, count, (): WireIn => new WireIn(false));
  }

  clockOut(name: string): ClockOut {
    return this.add(name, new ClockOut());
  }

  clockIn(name: string, idleRateHz: u64 = 0): ClockIn {
    return this.add(name, new ClockIn(idleRateHz));
  }

  timer(name: string): Timer {
    return this.add(name, new Timer());
  }

  timers(name: string, count: u32): Timer[] {
    return this.addArray<Timer>(name, count, (): Timer => new Timer());
  }

  dmaPort(name: string = "dma"): DmaPort {
    return this.add(name, new DmaPort());
  }

  link<T>(name: string): Link<T> {
    return this.add(name, new Link<T>());
  }

  provide<T>(name: string, service: T): Provider<T> {
    return this.add(name, new Provider<T>(service));
  }

  channel(name: string): Channel {
    return this.add(name, new Channel());
  }

  rule(rule: Rule): Check {
    return this.add(rule.name, new Check(rule));
  }

  input(name: string, summary: string, unit: string, minimum: f64, maximum: f64, initial: f64): Input {
    return this.add(name, new Input(summary, unit, minimum, maximum, initial));
  }

  switchInput(name: string, summary: string, initial: bool): Input {
    return this.input(name, summary, "switch", 0, 1, initial ? 1 : 0);
  }

  fault(name: string, summary: string): Fault {
    return this.add(name, new Fault(summary));
  }

  gauge(name: string, summary: string, unit: string): Gauge {
    return this.add(name, new Gauge(summary, unit));
  }

  // Events. `Check.report` describes the messages.

  /** Raises a finding under a rule that holds for every block. A block's own rules go through `rule`. */
  report(rule: Rule, message: string, a: u64 = 0, b: u64 = 0, c: u64 = 0, d: u64 = 0): void {
    emitFinding(this, changetype<usize>(rule), message, a, b, c, d);
  }

  /** Says that the guest needs something that the model lacks: once for each message, register and `a`. */
  unimplemented(message: string, a: u64 = 0, b: u64 = 0): void {
    if (isFirstSighting(this, message, a)) this.report(UNIMPLEMENTED, message, a, b);
  }

  /** Adds a line to the trace, if this device is traced. */
  trace(category: string, message: string, a: u64 = 0, b: u64 = 0, c: u64 = 0, d: u64 = 0): void {
    if (this.traced) emitNote(this, category, message, a, b, c, d);
  }

  // What the machine calls.

  /** Whether it has power and is out of reset. */
  get alive(): bool {
    return this.powered.high && !this.resetLine.high;
  }

  /** An access from the bus. Where silicon would hang, this raises a finding, reads zero and drops a write. */
  access(offset: u32, bytes: u32, value: u64, write: bool): u64 {
    const outer = this.accessedOffset;
    this.accessedOffset = offset;
    this.workCount++;
    let result: u64 = 0;
    if (write && this.traced) emitAccess(this, offset, bytes, value, true);
    if (this.passesGates(write)) {
      if (write) this.write(offset, bytes, value);
      else result = this.read(offset, bytes);
      this.update();
    }
    if (!write && this.traced) emitAccess(this, offset, bytes, result, false);
    if (write) this.witness.written();
    else if (master.core != NO_CORE) this.witness.read(offset, result);
    this.accessedOffset = outer;
    return result;
  }

  wireChanged(wire: WireIn): void {
    if ((wire == this.resetLine && wire.high) || (wire == this.powered && !wire.high)) {
      this.witness.gateCloses(this, wire == this.powered ? Gate.Power : Gate.Reset);
      this.reset();
    }
    this.onWire(wire);
    this.update();
  }

  /** Takes the state that the constructor left as the one that resets go back to. */
  capturePowerOnState(): void {
    this.visitFields(this.powerOnImage);
  }

  reset(): void {
    for (let i = 0; i < this.members.length; i++) this.members[i].onDeviceReset();
    this.file.reset(false);
    this.powerOnImage.restore();
    this.onReset();
    this.update();
  }

  visitFields(_visitor: StateVisitor): void {}

  /** State that is not in fields, such as memory from `allocatePages`. A reset leaves it alone. */
  visitOtherState(_visitor: StateVisitor): void {}

  private passesGates(write: bool): bool {
    const verb = text(write ? "write to" : "read of");
    if (!this.powered.high) {
      this.report(POWER_GATED, "{0:s} {register} while its partition is off; real hardware hangs here", verb);
    } else if (this.registersNeedClock && !this.clock.running) {
      this.report(CLOCK_GATED, "{0:s} {register} while its clock is off; real hardware hangs here", verb);
    } else if (this.resetLine.high) {
      this.report(IN_RESET, "{0:s} {register} while it is held in reset; real hardware ignores it or hangs", verb);
    } else {
      return true;
    }
    return false;
  }
}
