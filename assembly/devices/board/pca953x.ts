import { Register, RegisterMap } from "../../machine/registers";
import { WireOut } from "../../machine/wire";
import { I2cRegisters } from "./i2c-registers";
import { Pins } from "./pins";

const PORTS: u32 = 2;

const registers = new RegisterMap("pca953x", 1);
const INPUT = registers.array("INPUT", 0, PORTS, 1).readOnly();
const OUTPUT = registers.array("OUTPUT", 2, PORTS, 1).resetTo(0xff);
const POLARITY = registers.array("POLARITY", 4, PORTS, 1);
const IS_INPUT = registers.array("CONFIGURATION", 6, PORTS, 1).resetTo(0xff);

/** A GPIO expander with 16 pins. It interrupts while an input differs from what was last read. */
export class Pca953x extends I2cRegisters {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly pins: Pins = new Pins(this, PORTS);
  @saved private readonly lastRead: StaticArray<u8> = new StaticArray<u8>(PORTS);

  constructor() {
    super(registers);
  }

  onReset(): void {
    for (let port: u32 = 0; port < PORTS; port++) this.lastRead[port] = u8(this.pins.settle(port, 0, 0));
  }

  valueOf(register: Register, port: u32): u32 {
    return this.get(register, port) ^ (register == INPUT ? this.get(POLARITY, port) : 0);
  }

  afterRead(register: Register, port: u32): void {
    if (register == INPUT) this.lastRead[port] = u8(this.get(INPUT, port));
  }

  update(): void {
    let changed: u32 = 0;
    for (let port: u32 = 0; port < PORTS; port++) {
      const inputs = this.get(IS_INPUT, port);
      this.set(INPUT, this.pins.settle(port, ~inputs, this.get(OUTPUT, port)), port);
      changed |= (this.get(INPUT, port) ^ this.lastRead[port]) & inputs;
    }
    this.irq.drive(changed != 0);
  }

  /** A burst goes to and fro between the two ports of one register. */
  protected following(pointer: u8): u8 {
    return pointer ^ 1;
  }
}
