import { Device } from "../../../machine/device";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";

const DSI_PADS: u32 = 4;

const registers = new RegisterMap("mipi-cal");
const START = registers.add("MIPI_CAL_CTRL", 0x00).bit("STARTCAL", 0).selfClearing();
registers.add("AUTOCAL_CTRL0", 0x04).unmodelled();
const STATUS = registers.add("CIL_MIPI_CAL_STATUS", 0x08).writeOneToClear();
const ACTIVE = STATUS.bit("MIPI_CAL_ACTIVE", 0).readOnly();
const DONE = STATUS.bit("MIPI_AUTO_CAL_DONE", 16);
registers.array("CIL_MIPI_CAL_CONFIG", 0x14, 6, 4).noEffect();
const SELECT = registers.array("DSI_MIPI_CAL_CONFIG", 0x38, DSI_PADS, 4).bit("MIPI_CAL_SEL", 21);
registers.array("MIPI_BIAS_PAD_CFG", 0x58, 2, 4).noEffect();
const REGULATOR_DOWN = registers.add("MIPI_BIAS_PAD_CFG2", 0x60).bit("PDVREG", 1).resetTo(1);
registers.array("CLOCK_MIPI_CAL_CONFIG", 0x64, 5, 4).noEffect();

const CALIBRATION_NS: u64 = 72 * MICROSECOND;

/** Trims the drivers and terminations of the DSI and camera pads. Only the DSI pads remember it. */
export class MipiCalibration extends Device {
  private readonly calibrated: WireOut[] = this.wiresOut("calibrated", DSI_PADS);
  private readonly finish: Timer = this.timer("finish");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly stuck: Fault = this.fault("stuck", "One calibration never finishes.");

  @saved private calibratedPads: u32 = 0;

  constructor() {
    super(registers);
  }

  afterWrite(register: Register, _index: u32, written: u32, _previous: u32): void {
    if (this.isSet(REGULATOR_DOWN)) this.calibratedPads = 0;
    if (register != START.register || !START.isSetIn(written)) return;
    if (this.finish.pending) this.busy.report("a calibration is started while one runs");
    if (this.isSet(REGULATOR_DOWN)) this.badConfiguration.report("a calibration is started with PDVREG still set");
    this.set(ACTIVE, 1);
    if (!this.stuck.take()) this.finish.after(CALIBRATION_NS);
  }

  onTimer(_timer: Timer): void {
    this.set(STATUS, DONE.mask);
    if (this.isSet(REGULATOR_DOWN)) return;
    for (let pad: u32 = 0; pad < DSI_PADS; pad++) this.calibratedPads |= this.get(SELECT, pad) << pad;
  }

  update(): void {
    for (let pad: u32 = 0; pad < DSI_PADS; pad++) this.calibrated[pad].drive(((this.calibratedPads >> pad) & 1) != 0);
  }
}
