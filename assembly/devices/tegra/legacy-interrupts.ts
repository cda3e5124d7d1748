import { Device } from "../../machine/device";
import { Register, RegisterMap } from "../../machine/registers";
import { WireIn, WireOut } from "../../machine/wire";

const BANKS: u32 = 6;
const LINES_PER_BANK: u32 = 32;

const registers = new RegisterMap("ictlr");
function banked(name: string, offset: u32): Register {
  return registers.array(name, offset, BANKS, 0x100);
}
const VIRQ_CPU = banked("VIRQ_CPU", 0x00).readOnly();
const VIRQ_COP = banked("VIRQ_COP", 0x04).readOnly();
const VFIQ_CPU = banked("VFIQ_CPU", 0x08).readOnly();
const VFIQ_COP = banked("VFIQ_COP", 0x0c).readOnly();
const ISR = banked("ISR", 0x10).readOnly().retained();
const FIR = banked("FIR", 0x14);
banked("FIR_SET", 0x18).setsBitsOf(FIR);
banked("FIR_CLR", 0x1c).clearsBitsOf(FIR);
// Every line starts enabled, for software that knows only the GIC.
const CPU_IER = banked("CPU_IER", 0x20).resetTo(0xffff_ffff);
banked("CPU_IER_SET", 0x24).setsBitsOf(CPU_IER);
banked("CPU_IER_CLR", 0x28).clearsBitsOf(CPU_IER);
const CPU_IEP_CLASS = banked("CPU_IEP_CLASS", 0x2c);
const COP_IER = banked("COP_IER", 0x30);
banked("COP_IER_SET", 0x34).setsBitsOf(COP_IER);
banked("COP_IER_CLR", 0x38).clearsBitsOf(COP_IER);
const COP_IEP_CLASS = banked("COP_IEP_CLASS", 0x3c);

/** The legacy interrupt controller. It masks and forces each shared interrupt on its way to the GIC. */
export class LegacyInterrupts extends Device {
  private readonly inputs: WireIn[] = this.wiresIn("spi", BANKS * LINES_PER_BANK);
  private readonly outputs: WireOut[] = this.wiresOut("forwarded", BANKS * LINES_PER_BANK);
  @retained private readonly driven: StaticArray<u32> = new StaticArray<u32>(BANKS);

  constructor() {
    super(registers);
  }

  valueOf(register: Register, bank: u32): u32 {
    const raised = this.get(ISR, bank) | this.get(FIR, bank);
    if (register == VIRQ_CPU) return raised & this.get(CPU_IER, bank) & ~this.get(CPU_IEP_CLASS, bank);
    if (register == VFIQ_CPU) return raised & this.get(CPU_IER, bank) & this.get(CPU_IEP_CLASS, bank);
    if (register == VIRQ_COP) return raised & this.get(COP_IER, bank) & ~this.get(COP_IEP_CLASS, bank);
    if (register == VFIQ_COP) return raised & this.get(COP_IER, bank) & this.get(COP_IEP_CLASS, bank);
    return this.get(register, bank);
  }

  afterWrite(_register: Register, bank: u32, _written: u32, _previous: u32): void {
    this.forward(bank);
  }

  onWire(wire: WireIn): void {
    if (wire != this.inputs[wire.index]) return;
    const bank = wire.index / LINES_PER_BANK;
    const line: u32 = 1 << (wire.index % LINES_PER_BANK);
    if (wire.high) this.raise(ISR, line, bank);
    else this.lower(ISR, line, bank);
    this.forward(bank);
  }

  onReset(): void {
    for (let bank: u32 = 0; bank < BANKS; bank++) this.forward(bank);
  }

  private forward(bank: u32): void {
    const levels = this.valueOf(VIRQ_CPU, bank);
    let changed = levels ^ this.driven[bank];
    this.driven[bank] = levels;
    for (; changed; changed &= changed - 1) {
      const line = ctz(changed);
      this.outputs[bank * LINES_PER_BANK + line].drive(((levels >> line) & 1) != 0);
    }
  }
}
