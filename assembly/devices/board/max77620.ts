import { config } from "../../machine/config";
import { PowerRequest, power } from "../../machine/power";
import { Register, RegisterMap } from "../../machine/registers";
import { Timer } from "../../machine/scheduler";
import { SECOND } from "../../machine/time";
import { WireIn, WireOut } from "../../machine/wire";
import { Fault, Gauge } from "../../machine/world";
import { I2cRegisters } from "./i2c-registers";
import { PINS_PER_PORT, Pins } from "./pins";

/** The rails are the step-down converters SD0 to SD3, then LDO0 to LDO8. */
const STEP_DOWNS: u32 = 4;
const LDOS: u32 = 9;
const RAILS: u32 = STEP_DOWNS + LDOS;
const STEP_DOWN_BASE_UV: u32 = 600_000;
const LDO_BASE_UV: u32 = 800_000;
const STEPS_UV: StaticArray<u16> = [
  12_500, 12_500, 12_500, 12_500, 25_000, 25_000, 50_000, 50_000, 12_500, 50_000, 50_000, 50_000, 50_000,
];

const registers = new RegisterMap("max77620", 1);
registers.add("CNFGGLBL1", 0x00).noEffect();
const CNFGGLBL2 = registers.add("CNFGGLBL2", 0x01);
const WATCHDOG_PERIOD = CNFGGLBL2.field("TWD", 1, 0).resetTo(3);
const WATCHDOG_ENABLE = CNFGGLBL2.bit("WDTEN", 2);
const CNFGGLBL3 = registers.add("CNFGGLBL3", 0x02);
const WATCHDOG_CLEAR = CNFGGLBL3.field("WDTC", 1, 0).selfClearing();
registers.add("CNFG1_32K", 0x03).resetTo(0x80).noEffect();
registers.add("CNFGBBC", 0x04).noEffect();
const IRQTOP = registers.add("IRQTOP", 0x05).readOnly();
const IRQ_RTC = IRQTOP.bit("IRQ_RTC", 3);
const IRQ_GPIO = IRQTOP.bit("IRQ_GPIO", 4);
const IRQ_GLOBAL = IRQTOP.bit("IRQ_GLBL", 7);
// Reading a second-level cause clears it.
const INTLBT = registers.add("INTLBT", 0x06).readOnly();
const BATTERY_LOW = INTLBT.bit("MBATLOW", 3);
registers.add("IRQSD", 0x07).readOnly();
registers.array("IRQ_LVL2_LDO", 0x08, 2, 1).readOnly();
const IRQ_LVL2_GPIO = registers.add("IRQ_LVL2_GPIO", 0x0a).readOnly();
registers.add("ONOFFIRQ", 0x0b).readOnly();
registers.add("NVERC", 0x0c).readOnly();
const IRQTOPM = registers.add("IRQTOPM", 0x0d).resetTo(0x75);
const INTENLBT = registers.add("INTENLBT", 0x0e);
const GLOBAL_MASK = INTENLBT.bit("GLBLM", 0);
registers.add("IRQMASKSD", 0x0f).resetTo(0xff);
registers.array("IRQ_MSK_LDO", 0x10, 2, 1).resetTo(0xff);
registers.add("ONOFFIRQM", 0x12);
registers.add("STATLBT", 0x13).readOnly();
registers.add("STATSD", 0x14).readOnly();
registers.add("ONOFFSTAT", 0x15).readOnly();
const SD_VOLTAGE = registers.array("VSD", 0x16, 5, 1);
registers.array("VDVSSD", 0x1b, 2, 1).noEffect();
const SD_MODE = registers.array("CNFG1SD", 0x1d, 5, 1).field("PWR_MD", 5, 4);
registers.add("CNFG2SD", 0x22).noEffect();
const CNFG1_LDO = registers.array("CNFG1_LDO", 0x23, LDOS, 2);
const LDO_VOLTAGE = CNFG1_LDO.field("TV", 5, 0);
const LDO_MODE = CNFG1_LDO.field("PWR_MD", 7, 6);
registers.array("CNFG2_LDO", 0x24, LDOS, 2).noEffect();
registers.add("CNFG3_LDO", 0x35).noEffect();
const CNFG_GPIO = registers.array("CNFG_GPIO", 0x36, PINS_PER_PORT, 1);
CNFG_GPIO.bit("PPDRV", 0).noEffect();
const IS_INPUT = CNFG_GPIO.bit("DIR", 1).resetTo(1);
const INPUT_LEVEL = CNFG_GPIO.bit("DI", 2).readOnly();
const OUTPUT_LEVEL = CNFG_GPIO.bit("DO", 3);
const ON_FALLING = CNFG_GPIO.bit("FE_IRQ", 4);
const ON_RISING = CNFG_GPIO.bit("RE_IRQ", 5);
CNFG_GPIO.field("DBNC", 7, 6).noEffect();
registers.add("PUE_GPIO", 0x3e).noEffect();
registers.add("PDE_GPIO", 0x3f).noEffect();
registers.add("AME_GPIO", 0x40).noEffect();
const ONOFFCNFG1 = registers.add("ONOFFCNFG1", 0x41);
const POWER_OFF = ONOFFCNFG1.bit("PWR_OFF", 1).selfClearing();
const SOFT_RESET = ONOFFCNFG1.bit("SFT_RST", 7).selfClearing();
const ONOFFCNFG2 = registers.add("ONOFFCNFG2", 0x42);
const WAKE_AFTER_WATCHDOG = ONOFFCNFG2.bit("WD_RST_WK", 6);
const WAKE_AFTER_SOFT_RESET = ONOFFCNFG2.bit("SFT_RST_WK", 7);
registers.array("CNFGFPS", 0x43, 3, 1).noEffect();
const LDO_SEQUENCER = registers.array("FPS_LDO", 0x46, LDOS, 1).field("FPSSRC", 7, 6);
const SD_SEQUENCER = registers.array("FPS_SD", 0x4f, 5, 1).field("FPSSRC", 7, 6);
registers.array("FPS_GPIO", 0x54, 3, 1).noEffect();
registers.add("FPS_RSO", 0x57).noEffect();
registers.array("CID", 0x58, 4, 1).readOnly();
registers.add("CID4", 0x5c).resetTo(0x35).readOnly();
registers.add("CID5", 0x5d).resetTo(0x81).readOnly();
registers.add("VDVSSD4", 0x5e).noEffect();

const MODE_NORMAL: u32 = 3;
const NO_SEQUENCER: u32 = 3;
const WATCHDOG_SECONDS: StaticArray<u8> = [2, 16, 64, 128];

/** The power management chip. Its clock answers at a second address, and is a device of its own. */
export class Max77620 extends I2cRegisters {
  /** Each rail's voltage at power-on, and a bit for each that is on then, as a board has them burnt in. */
  private readonly firstMicrovolts: StaticArray<u32> = config.list<u32>("microvolts");
  private readonly firstRailsOn: u32 = config.u32("railsOn");

  private readonly irq: WireOut = this.wireOut("irq");
  private readonly rtcIrq: WireIn = this.wireIn("rtc");
  private readonly rails: WireOut[] = this.wiresOut("rails", RAILS);
  private readonly pins: Pins = new Pins(this, 1);
  private readonly watchdog: Timer = this.timer("watchdog");

  constructor() {
    super(registers);
    this.addArray<Gauge>("rail", RAILS, (): Gauge => new Gauge("SD0 to SD3, then LDO0 to LDO8.", "V"));
    this.fault("battery-low", "The supply sags, and the chip interrupts.");
  }

  onReset(): void {
    for (let rail: u32 = 0; rail < RAILS; rail++) {
      const isLdo = rail >= STEP_DOWNS;
      const index = isLdo ? rail - STEP_DOWNS : rail;
      const base = isLdo ? LDO_BASE_UV : STEP_DOWN_BASE_UV;
      const microvolts = rail < u32(this.firstMicrovolts.length) ? this.firstMicrovolts[rail] : 0;
      const steps = (max(microvolts, base) - base + STEPS_UV[rail] - 1) / STEPS_UV[rail];
      if (isLdo) this.set(LDO_VOLTAGE, steps, index);
      else this.set(SD_VOLTAGE, steps & 0xff, index);
      this.set(isLdo ? LDO_MODE : SD_MODE, (this.firstRailsOn >> rail) & 1 ? MODE_NORMAL : 0, index);
      this.set(isLdo ? LDO_SEQUENCER : SD_SEQUENCER, NO_SEQUENCER, index);
    }
  }

  measure(gauge: Gauge): f64 {
    const rail = gauge.index;
    if (!this.isOn(rail)) return 0;
    if (rail < STEP_DOWNS) return f64(STEP_DOWN_BASE_UV + this.get(SD_VOLTAGE, rail) * STEPS_UV[rail]) / 1e6;
    return f64(LDO_BASE_UV + this.get(LDO_VOLTAGE, rail - STEP_DOWNS) * STEPS_UV[rail]) / 1e6;
  }

  afterRead(register: Register, _index: u32): void {
    if (register == INTLBT || register == IRQ_LVL2_GPIO) this.set(register, 0);
    if (register == IRQTOP) this.set(IRQ_GLOBAL, 0);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    const fed = register == CNFGGLBL3 && WATCHDOG_CLEAR.of(written) == 1;
    if (fed || (register == CNFGGLBL2 && written != previous)) this.restartWatchdog();
    if (register != ONOFFCNFG1) return;
    if (POWER_OFF.isSetIn(written)) this.cutPower(false, "the PMIC was told to power off");
    if (SOFT_RESET.isSetIn(written)) this.cutPower(this.isSet(WAKE_AFTER_SOFT_RESET), "the PMIC was told to reset");
  }

  onTimer(_watchdog: Timer): void {
    this.cutPower(this.isSet(WAKE_AFTER_WATCHDOG), "the PMIC's watchdog ran out");
  }

  onFault(batteryLow: Fault): void {
    batteryLow.take();
    this.set(BATTERY_LOW, 1);
    if ((this.get(INTENLBT) & BATTERY_LOW.mask) == 0) this.set(IRQ_GLOBAL, 1);
  }

  update(): void {
    for (let rail: u32 = 0; rail < RAILS; rail++) this.rails[rail].drive(this.isOn(rail));
    this.updatePins();
    this.set(IRQ_RTC, u32(this.rtcIrq.high));
    this.set(IRQ_GPIO, u32(this.isSet(IRQ_LVL2_GPIO)));
    this.irq.drive((this.get(IRQTOP) & ~this.get(IRQTOPM)) != 0 && !this.isSet(GLOBAL_MASK));
  }

  /** The sequencers have all run by the time that software does, so a rail that belongs to one is on. */
  private isOn(rail: u32): bool {
    if (rail < STEP_DOWNS) return this.isSet(SD_MODE, rail) || this.get(SD_SEQUENCER, rail) != NO_SEQUENCER;
    return this.isSet(LDO_MODE, rail - STEP_DOWNS) || this.get(LDO_SEQUENCER, rail - STEP_DOWNS) != NO_SEQUENCER;
  }

  private updatePins(): void {
    let driven: u32 = 0;
    let values: u32 = 0;
    for (let pin: u32 = 0; pin < PINS_PER_PORT; pin++) {
      driven |= u32(!this.isSet(IS_INPUT, pin)) << pin;
      values |= this.get(OUTPUT_LEVEL, pin) << pin;
    }
    const levels = this.pins.settle(0, driven, values);
    for (let pin: u32 = 0; pin < PINS_PER_PORT; pin++) {
      const level = (levels >> pin) & 1;
      if (level == this.get(INPUT_LEVEL, pin)) continue;
      this.set(INPUT_LEVEL, level, pin);
      if (this.isSet(level ? ON_RISING : ON_FALLING, pin)) this.raise(IRQ_LVL2_GPIO, 1 << pin);
    }
  }

  private restartWatchdog(): void {
    if (this.isSet(WATCHDOG_ENABLE)) this.watchdog.after(WATCHDOG_SECONDS[this.get(WATCHDOG_PERIOD)] * SECOND);
    else this.watchdog.cancel();
  }

  private cutPower(wakes: bool, cause: string): void {
    power.ask(wakes ? PowerRequest.Reset : PowerRequest.Off, this, cause);
  }
}
