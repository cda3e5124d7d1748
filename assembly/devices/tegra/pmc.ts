import { Device } from "../../machine/device";
import { PowerRequest, power } from "../../machine/power";
import { Register, RegisterMap } from "../../machine/registers";
import { BUSY_REPROGRAMMED, Check, Rule, Severity } from "../../machine/rules";
import { Timer } from "../../machine/scheduler";
import { MICROSECOND } from "../../machine/time";
import { WireIn, WireOut } from "../../machine/wire";
import { Fault } from "../../machine/world";

const PARTITIONS: u32 = 30;
/** The CPU rail, the four cores and what they share, IRAM and the debug logic. */
const POWERED_BY_FIRMWARE: u32 = 0x1100_ce01;
/** Bits 3 and 4 of REMOVE_CLAMPING_CMD are swapped against the partitions' numbers. */
const PCIE: u32 = 1 << 3;
const VIDEO_DECODER: u32 = 1 << 4;
const WAKE_EVENTS: u32 = 64;
/** The PMIC's interrupt pin is this wake event, and goes on to the interrupt controller. */
const PMIC_WAKE_EVENT = 51;
const TOGGLE_NS: u64 = 10 * MICROSECOND;

const registers = new RegisterMap("pmc");
const CNTRL = registers.add("CNTRL", 0x00);
const MAIN_RESET = CNTRL.bit("MAIN_RST", 4).selfClearing();
CNTRL.field("POWER_REQUESTS", 11, 7).noEffect();
CNTRL.bit("SIDE_EFFECT_LP0", 14).unmodelled();
CNTRL.field("CPU_PWRREQ", 16, 15).noEffect();
CNTRL.bit("INTR_POLARITY", 17).noEffect();
registers.add("SEC_DISABLE", 0x04).unmodelled();
const WAKE_MASK = registers.array("WAKE_MASK", 0x0c, 2, 0x154);
registers.array("WAKE_LVL", 0x10, 2, 0x154).noEffect();
const WAKE_STATUS = registers.array("WAKE_STATUS", 0x14, 2, 0x154).writeOneToClear();
const SW_WAKE_STATUS = registers.array("SW_WAKE_STATUS", 0x18, 2, 0x154).writeOneToClear();
registers.add("DPD_PADS_ORIDE", 0x1c).noEffect();
registers.add("DPD_SAMPLE", 0x20).noEffect();
registers.add("DPD_ENABLE", 0x24).unmodelled();
registers.add("PWRGATE_TIMER_OFF", 0x28).noEffect();
const CLAMP_STATUS = registers.add("CLAMP_STATUS", 0x2c).readOnly();
CLAMP_STATUS.resetTo(~POWERED_BY_FIRMWARE & ((1 << PARTITIONS) - 1));
const PWRGATE_TOGGLE = registers.add("PWRGATE_TOGGLE", 0x30);
const PARTITION = PWRGATE_TOGGLE.field("PARTID", 4, 0);
const START = PWRGATE_TOGGLE.bit("START", 8);
const REMOVE_CLAMPING = registers.add("REMOVE_CLAMPING_CMD", 0x34).selfClearing();
const PWRGATE_STATUS = registers.add("PWRGATE_STATUS", 0x38).readOnly().resetTo(POWERED_BY_FIRMWARE);
registers.add("PWRGOOD_TIMER", 0x3c).noEffect();
registers.add("BLINK_TIMER", 0x40).noEffect();
registers.add("NO_IOPOWER", 0x44).noEffect();
registers.add("PWR_DET", 0x48).noEffect();
registers.add("PWR_DET_LATCH", 0x4c).noEffect();
registers.array("SCRATCH0_23", 0x50, 24, 4).retained();
registers.array("SECURE_SCRATCH0_5", 0xb0, 6, 4).retained();
registers.add("CPUPWRGOOD_TIMER", 0xc8).noEffect();
registers.add("CPUPWROFF_TIMER", 0xcc).noEffect();
registers.add("WAKE_DELAY", 0xe0).noEffect();
registers.add("PWR_DET_VAL", 0xe4).noEffect();
registers.add("DDR_PWR", 0xe8).noEffect();
registers.add("USB_DEBOUNCE_DEL", 0xec).noEffect();
registers.add("USB_AO", 0xf0).noEffect();
registers.add("CRYPTO_OP", 0xf4).noEffect();
const PLLP_WB0_OVERRIDE = registers.add("PLLP_WB0_OVERRIDE", 0xf8);
PLLP_WB0_OVERRIDE.bit("PLLM_OVERRIDE_ENABLE", 11).unmodelled();
PLLP_WB0_OVERRIDE.bit("PLLM_ENABLE", 12).noEffect();
registers.array("SCRATCH24_42", 0xfc, 19, 4).retained();
registers.add("OSC_EDPD_OVER", 0x1a4).noEffect();
registers.add("CLK_OUT_CNTRL", 0x1a8).noEffect();
const SENSOR_CTRL = registers.add("SENSOR_CTRL", 0x1b0);
const THERMAL_RESET = SENSOR_CTRL.bit("ENABLE_RST", 1).resetTo(1);
SENSOR_CTRL.bit("SCRATCH_WRITE", 2).noEffect();
const RST_STATUS = registers.add("RST_STATUS", 0x1b4).retained();
const RESET_SOURCE = RST_STATUS.field("RST_SOURCE", 2, 0);
const IO_DPD_REQ = registers.array("IO_DPD_REQ", 0x1b8, 2, 8);
const PADS = IO_DPD_REQ.field("PADS", 29, 0);
const PAD_COMMAND = IO_DPD_REQ.field("CODE", 31, 30);
const IO_DPD_STATUS = registers.array("IO_DPD_STATUS", 0x1bc, 2, 8).readOnly();
registers.add("SEL_DPD_TIM", 0x1c8).noEffect();
registers.add("PLLM_WB0_OVERRIDE_FREQ", 0x1dc).noEffect();
registers.array("SECURE_SCRATCH6_7", 0x224, 2, 4).retained();
registers.array("SCRATCH43_55", 0x22c, 13, 4).retained();
registers.add("PLLM_WB0_OVERRIDE2", 0x2b0).noEffect();
registers.add("GPU_RG_CNTRL", 0x2d4).noEffect().resetTo(1);
registers.array("SECURE_SCRATCH8_35", 0x300, 28, 4).retained();
registers.array("SCRATCH56_299", 0x600, 244, 4).retained();

const enum ResetSource {
  PowerOn,
  Watchdog,
  Sensor,
  Software,
}

const enum PadCommand {
  Wake = 1,
  PowerDown = 2,
}

const UNCLAMPED_WHILE_OFF = new Rule(
  "unclamped-while-off",
  Severity.Error,
  "The clamps of a partition are removed while it has no power.",
);

/** The power management controller: partitions, the chip's reset, and what stays on through it. */
export class Pmc extends Device {
  /** High while a partition has power and its clamps are off, which is when its blocks can answer. */
  private readonly partitions: WireOut[] = this.wiresOut("partitions", PARTITIONS);
  private readonly wake: WireIn[] = this.wiresIn("wake", WAKE_EVENTS);
  private readonly pmicInterrupt: WireOut = this.wireOut("irq");
  private readonly thermalTrip: WireIn = this.wireIn("thermtrip");
  private readonly watchdog: WireIn = this.wireIn("watchdog");
  private readonly toggling: Timer = this.timer("toggling");
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly unclampedWhileOff: Check = this.rule(UNCLAMPED_WHILE_OFF);
  private readonly stuck: Fault = this.fault("partition-stuck", "The next partition that is toggled stays as it is.");

  constructor() {
    super(registers);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == CNTRL && MAIN_RESET.isSetIn(written)) {
      this.resetChip(ResetSource.Software, "the PMC's main reset");
    } else if (register == PWRGATE_TOGGLE) {
      if (this.toggling.pending) {
        this.set(PWRGATE_TOGGLE, previous);
        this.busy.report("{register} is written while partition {0} is still toggling", PARTITION.of(previous));
      } else if (START.isSetIn(written)) {
        this.toggling.after(TOGGLE_NS);
      }
    } else if (register == REMOVE_CLAMPING) {
      this.removeClamps(written);
    } else if (register == IO_DPD_REQ) {
      if (PAD_COMMAND.of(written) == PadCommand.Wake) this.lower(IO_DPD_STATUS, PADS.of(written), index);
      if (PAD_COMMAND.of(written) == PadCommand.PowerDown) this.raise(IO_DPD_STATUS, PADS.of(written), index);
    }
  }

  onTimer(_timer: Timer): void {
    this.set(START, 0);
    if (this.get(PARTITION) >= PARTITIONS || this.stuck.take()) return;
    const partition: u32 = 1 << this.get(PARTITION);
    this.set(PWRGATE_STATUS, this.get(PWRGATE_STATUS) ^ partition);
    this.raise(CLAMP_STATUS, partition);
  }

  onWire(wire: WireIn): void {
    if (!wire.high) return;
    if (wire == this.watchdog) {
      this.resetChip(ResetSource.Watchdog, "the watchdog");
    } else if (wire == this.thermalTrip) {
      if (this.isSet(THERMAL_RESET)) this.resetChip(ResetSource.Sensor, "the thermal trip");
    } else if (wire == this.wake[wire.index]) {
      const bank = wire.index / 32;
      const event: u32 = 1 << (wire.index % 32);
      this.raise(SW_WAKE_STATUS, event, bank);
      this.raise(WAKE_STATUS, event & this.get(WAKE_MASK, bank), bank);
    }
  }

  update(): void {
    const usable = this.get(PWRGATE_STATUS) & ~this.get(CLAMP_STATUS);
    for (let i: u32 = 0; i < PARTITIONS; i++) this.partitions[i].drive(((usable >> i) & 1) != 0);
    this.pmicInterrupt.drive(this.wake[PMIC_WAKE_EVENT].high);
  }

  private removeClamps(command: u32): void {
    let partitions = command & ~(PCIE | VIDEO_DECODER);
    if (command & PCIE) partitions |= VIDEO_DECODER;
    if (command & VIDEO_DECODER) partitions |= PCIE;
    const off = partitions & ~this.get(PWRGATE_STATUS) & this.get(CLAMP_STATUS);
    if (off) this.unclampedWhileOff.report("partition {0} is unclamped while it is off; power it first", ctz(off));
    this.lower(CLAMP_STATUS, partitions & ~off);
  }

  private resetChip(source: ResetSource, cause: string): void {
    this.set(RESET_SOURCE, source);
    power.ask(PowerRequest.Reset, this, cause);
  }
}
