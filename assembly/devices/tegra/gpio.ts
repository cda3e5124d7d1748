import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";
import { now, Timer } from "../../machine/scheduler";
import { MILLISECOND } from "../../machine/time";
import { WireIn, WireOut } from "../../machine/wire";
import { PINS_PER_PORT, Pins } from "../board/pins";

const BANKS: u32 = 8;
const PORTS_PER_BANK: u32 = 4;
const PORTS: u32 = BANKS * PORTS_PER_BANK;

const registers = new RegisterMap("gpio");

function perPort(name: string, offset: u32): Register {
  return registers.grid(name, offset, BANKS, 0x100, PORTS_PER_BANK, 4);
}

const CNF = perPort("CNF", 0x00);
const IS_GPIO = CNF.field("BIT", 7, 0);
CNF.field("LOCK", 15, 8).unmodelled();
const OE = perPort("OE", 0x10);
const OUT = perPort("OUT", 0x20);
const IN = perPort("IN", 0x30).readOnly();
const INT_STA = perPort("INT_STA", 0x40);
const INT_ENB = perPort("INT_ENB", 0x50);
const INT_LVL = perPort("INT_LVL", 0x60);
const ACTIVE_LEVEL = INT_LVL.field("BIT", 7, 0);
const ON_EDGE = INT_LVL.field("EDGE", 15, 8);
const ON_ANY_EDGE = INT_LVL.field("DELTA", 23, 16);
const INT_CLR = perPort("INT_CLR", 0x70).selfClearing();
// A write to one of these changes the bits of its low byte that its second byte selects.
const MSK_CNF = perPort("MSK_CNF", 0x80).selfClearing();
const MSK_OE = perPort("MSK_OE", 0x90).selfClearing();
const MSK_OUT = perPort("MSK_OUT", 0xa0).selfClearing();
const DB_CTRL = perPort("DB_CTRL", 0xb0);
const MSK_INT_STA = perPort("MSK_INT_STA", 0xc0).selfClearing();
const MSK_INT_ENB = perPort("MSK_INT_ENB", 0xd0).selfClearing();
const MSK_INT_LVL = perPort("MSK_INT_LVL", 0xe0).selfClearing();
const DEBOUNCE_MS = perPort("DB_CNT", 0xf0).field("COUNT", 7, 0);

const MASKED: Register[] = [MSK_CNF, MSK_OE, MSK_OUT, DB_CTRL, MSK_INT_STA, MSK_INT_ENB, MSK_INT_LVL];
const MASKED_TARGETS: Register[] = [CNF, OE, OUT, DB_CTRL, INT_STA, INT_ENB, INT_LVL];

/** Eight banks of four ports of eight pins, with an interrupt for each bank. */
export class Gpio extends Device {
  private readonly irqs: WireOut[] = this.wiresOut("irq", BANKS);
  private readonly pins: Pins = new Pins(this, PORTS);
  private readonly debounce: Timer = this.timer("debounce");

  @saved private readonly padLevels: StaticArray<u8> = new StaticArray<u8>(PORTS);
  /** The pads as the controller sees them, behind the debounce filter. */
  @saved private readonly seenLevels: StaticArray<u8> = new StaticArray<u8>(PORTS);
  /** When each port's debounced pins will have been still for long enough. */
  @saved private readonly stableAt: StaticArray<u64> = new StaticArray<u64>(PORTS);

  constructor() {
    super(registers);
  }

  onReset(): void {
    for (let port: u32 = 0; port < PORTS; port++) this.refresh(port);
  }

  valueOf(register: Register, port: u32): u32 {
    if (register == IN) return this.seenLevels[port] & this.get(IS_GPIO, port);
    const masked = MASKED.indexOf(register);
    return masked < 0 ? this.get(register, port) : this.get(MASKED_TARGETS[masked], port) & 0xff;
  }

  afterWrite(register: Register, port: u32, written: u32, previous: u32): void {
    const masked = MASKED.indexOf(register);
    if (masked >= 0) {
      const target = MASKED_TARGETS[masked];
      const selected = (written >> PINS_PER_PORT) & 0xff;
      const before = target == register ? previous : this.get(target, port);
      this.set(target, (before & ~selected) | (written & selected), port);
    }
    if (register == INT_CLR) this.lower(INT_STA, written, port);
    this.refresh(port);
  }

  onWire(wire: WireIn): void {
    if (this.pins.has(wire)) this.refresh(wire.index / PINS_PER_PORT);
  }

  onTimer(_timer: Timer): void {
    for (let port: u32 = 0; port < PORTS; port++) this.refresh(port);
  }

  private refresh(port: u32): void {
    const isGpio = this.get(IS_GPIO, port);
    const pads = this.pins.settle(port, isGpio & this.get(OE, port), this.get(OUT, port));
    const before = u32(this.seenLevels[port]);
    const held = this.bouncing(port, pads);
    const levels = (pads & ~held) | (before & held);
    this.seenLevels[port] = u8(levels);

    const active = ~(levels ^ this.get(ACTIVE_LEVEL, port));
    const edges = (levels ^ before) & (active | this.get(ON_ANY_EDGE, port));
    const onEdge = this.get(ON_EDGE, port);
    this.raise(INT_STA, ((edges & onEdge) | (active & ~onEdge)) & isGpio & this.get(INT_ENB, port), port);
    this.interrupt(port / PORTS_PER_BANK);
  }

  /** The pins whose changes the debounce filter still holds back. */
  private bouncing(port: u32, pads: u32): u32 {
    const debounced = this.get(DB_CTRL, port);
    if ((pads ^ this.padLevels[port]) & debounced) {
      this.stableAt[port] = now() + this.get(DEBOUNCE_MS, port) * MILLISECOND;
    }
    this.padLevels[port] = u8(pads);
    const stableAt = this.stableAt[port];
    if (stableAt <= now()) return 0;
    this.debounce.at(min(stableAt, this.debounce.deadline));
    return debounced;
  }

  private interrupt(bank: u32): void {
    let pending: u32 = 0;
    for (let port = bank * PORTS_PER_BANK; port < (bank + 1) * PORTS_PER_BANK; port++) {
      pending |= this.get(INT_STA, port) & this.get(INT_ENB, port);
    }
    this.irqs[bank].drive(pending != 0);
  }
}
