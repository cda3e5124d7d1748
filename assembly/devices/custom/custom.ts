import { config } from "../../machine/config";
import { Device } from "../../machine/device";
import { DmaPort } from "../../machine/dma";
import { callDevice } from "../../machine/host";
import { I2cPart } from "../../machine/i2c";
import { Register, RegisterMap, Trait } from "../../machine/registers";
import { scheduler, Timer } from "../../machine/scheduler";
import { SpiPart } from "../../machine/spi";
import { WireOut } from "../../machine/wire";
import { Channel, Input } from "../../machine/world";

/** bindings/custom/instance.ts has the same list. */
const enum Hook {
  Reset,
  Update,
  ValueOf,
  AfterRead,
  AfterWrite,
  Timer,
  Input,
  I2cStart,
  I2cWrite,
  I2cRead,
  I2cStop,
  SpiSelect,
  SpiTransfer,
}

/** What `callDevice` returns, other than a value. */
const NO_ANSWER: f64 = -1;
const FAILED: f64 = -2;
/** What a bus reads when no part drives it. */
const IDLE_BYTE: u32 = 0xff;

const REGISTER_COLUMNS = 8;
const FIELD_COLUMNS = 4;
const INPUT_COLUMNS = 6;

/** Properties are numbers, so a name comes as the address of a string. */
function stringAt(address: f64): string {
  return changetype<string>(usize(address));
}

/** bindings/custom/table.ts writes these rows. */
function readRegisterMap(): RegisterMap {
  const map = new RegisterMap(stringAt(config.number("name")));
  const rows = config.list<u32>("registers");
  for (let at = 0; at < rows.length; at += REGISTER_COLUMNS) {
    map
      .array(stringAt(rows[at]), rows[at + 1], rows[at + 2], rows[at + 3])
      .resetTo(rows[at + 4])
      .mark(Trait.ReadOnly, rows[at + 5])
      .mark(Trait.WriteOneToClear, rows[at + 6])
      .mark(Trait.SelfClearing, rows[at + 7]);
  }
  const fields = config.list<u32>("fields");
  for (let at = 0; at < fields.length; at += FIELD_COLUMNS) {
    map.registers[fields[at]].field(stringAt(fields[at + 1]), fields[at + 2], fields[at + 3]);
  }
  return map;
}

/** A block or part whose behaviour the host supplies. Its registers, timers and ports are like any other's. */
export class Custom extends Device implements I2cPart, SpiPart {
  readonly irq: WireOut = this.wireOut("irq");
  readonly dma: DmaPort = this.dmaPort();
  readonly ownTimers: Timer[] = [];
  private readonly inputs: Input[] = [];
  private readonly failures: Channel = this.channel("failures");

  constructor() {
    super(readRegisterMap());
    if (config.flag("i2c")) this.provide<I2cPart>("i2c", this);
    if (config.flag("spi")) this.provide<SpiPart>("spi", this);
    const timers = config.list<u32>("timers");
    for (let i = 0; i < timers.length; i++) this.ownTimers.push(this.timer(stringAt(timers[i])));
    const rows = config.list<f64>("inputs");
    for (let at = 0; at < rows.length; at += INPUT_COLUMNS) {
      const summary = stringAt(rows[at + 1]);
      const unit = stringAt(rows[at + 2]);
      this.inputs.push(this.input(stringAt(rows[at]), summary, unit, rows[at + 3], rows[at + 4], rows[at + 5]));
    }
  }

  onReset(): void {
    this.irq.drive(false);
    this.call(Hook.Reset);
  }

  update(): void {
    this.call(Hook.Update);
  }

  valueOf(register: Register, index: u32): u32 {
    return this.ask(this.get(register, index), Hook.ValueOf, register.slot + index);
  }

  afterRead(register: Register, index: u32): void {
    this.call(Hook.AfterRead, register.slot + index);
  }

  afterWrite(register: Register, index: u32, written: u32, _previous: u32): void {
    this.call(Hook.AfterWrite, register.slot + index, written);
  }

  onTimer(timer: Timer): void {
    this.call(Hook.Timer, this.ownTimers.indexOf(timer));
  }

  onInput(input: Input): void {
    this.call(Hook.Input, this.inputs.indexOf(input));
  }

  i2cStart(_address: u32, read: bool): bool {
    return this.alive && this.onBus(1, Hook.I2cStart, read ? 1 : 0) != 0;
  }

  i2cWrite(byte: u8): bool {
    return this.onBus(1, Hook.I2cWrite, byte) != 0;
  }

  i2cRead(): u8 {
    return u8(this.onBus(IDLE_BYTE, Hook.I2cRead, 0));
  }

  i2cStop(): void {
    this.onBus(0, Hook.I2cStop, 0);
  }

  spiSelect(selected: bool): void {
    this.onBus(0, Hook.SpiSelect, selected ? 1 : 0);
  }

  spiTransfer(byte: u8, _bitsPerCycle: u32): u8 {
    return u8(this.onBus(IDLE_BYTE, Hook.SpiTransfer, byte));
  }

  spiIdle(_cycles: u32): void {}

  private onBus(fallback: u32, hook: Hook, a: u32): u32 {
    const answer = this.ask(fallback, hook, a);
    this.update();
    return answer;
  }

  private ask(fallback: u32, hook: Hook, a: u32): u32 {
    const answer = this.call(hook, a);
    return answer <= NO_ANSWER ? fallback : u32(answer);
  }

  /** The host keeps an exception, which must not unwind the core, and throws it once it sees the event. */
  private call(hook: Hook, a: u32 = 0, b: u32 = 0): f64 {
    const answer = callDevice(this.id, hook, a, b);
    if (answer == FAILED) {
      this.failures.sendByte(u8(hook));
      scheduler.yieldToHost();
    }
    return answer;
  }
}
