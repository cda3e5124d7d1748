import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BAD_CONFIGURATION, BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { Timer } from "../../../machine/scheduler";
import { MICROSECOND } from "../../../machine/time";
import { text } from "../../../machine/trace";
import { HeadPort, VideoMode, VideoSource } from "../../../machine/video";
import { Fault } from "../../../machine/world";

const registers = new RegisterMap("sor");

/** The manual numbers registers by words. */
function at(name: string, word: u32, count: u32 = 1): Register {
  return registers.array(name, word * 4, count, 4);
}

at("CTXSW", 0x00).noEffect();
const SUPER_UPDATE = at("SUPER_STATE0", 0x01).bit("UPDATE", 0);
const SUPER_STATE1 = at("SUPER_STATE1", 0x02);
const HEAD_MODE = SUPER_STATE1.field("ASY_HEAD_OPMODE", 1, 0);
const NORMAL_MODE = SUPER_STATE1.bit("ASY_ORMODE", 2);
const ATTACHED = SUPER_STATE1.bit("ATTACHED", 3);
const UPDATE = at("STATE0", 0x03).bit("UPDATE", 0);
const STATE1 = at("STATE1", 0x04);
/** A head's number plus one. */
const OWNER = STATE1.field("ASY_OWNER", 3, 0);
const PROTOCOL = STATE1.field("ASY_PROTOCOL", 11, 8);
at("HEAD_STATE0", 0x05, 2).unmodelled();
const HEAD_STATE1 = at("HEAD_STATE1", 0x07, 2);
const H_TOTAL = HEAD_STATE1.field("HTOTAL", 14, 0);
const V_TOTAL = HEAD_STATE1.field("VTOTAL", 30, 16);
at("HEAD_STATE_BLANKING", 0x09, 8).noEffect();
at("CRC_CNTRL", 0x11).unmodelled();
at("DP_DEBUG_MVID", 0x12).noEffect();
at("CLK_CNTRL", 0x13).noEffect();
at("CAP", 0x14).noEffect();
const PWR = at("PWR", 0x15);
const NORMAL_STATE_UP = PWR.bit("NORMAL_STATE", 0);
const SAFE_MODE = PWR.bit("MODE", 28).readOnly();
const POWER_TRIGGER = PWR.bit("SETTING_NEW", 31);
const TEST = at("TEST", 0x16);
const ACTIVE_HEAD_MODE = TEST.field("ACT_HEAD_OPMODE", 9, 8).readOnly();
const IS_ATTACHED = TEST.bit("ATTACHED", 10).readOnly();
const PLL0 = at("PLL0", 0x17);
const PLL_POWER_DOWN = PLL0.bit("PWR", 0).resetTo(1);
const VCO_POWER_DOWN = PLL0.bit("VCOPD", 2).resetTo(1);
const PLL1 = at("PLL1", 0x18);
const TERMINATION = PLL1.field("TMDS_TERMADJ", 12, 9);
const TERMINATION_HIGH = PLL1.bit("TERM_COMPOUT", 15).readOnly();
const PLL2 = at("PLL2", 0x19);
const BANDGAP_POWER_DOWN = PLL2.bit("BANDGAP_POWERDOWN", 22).resetTo(1);
const PORT_POWER_DOWN = PLL2.bit("PORT_POWERDOWN", 23).resetTo(1);
at("PLL3", 0x1a).noEffect();
at("CSTM_AND_LVDS", 0x1b, 2).noEffect();
at("CRC", 0x1d, 2).noEffect();
at("BLANK", 0x1f).unmodelled();
at("SEQ_CTL", 0x20).noEffect();
const LANE_SEQ_CTL = at("LANE_SEQ_CTL", 0x21);
const LANE_DELAY_US = LANE_SEQ_CTL.field("DELAY", 15, 12);
const LANES_DOWN = LANE_SEQ_CTL.bit("NEW_POWER_STATE", 16);
const LANES_BUSY = LANE_SEQ_CTL.bit("SEQ_STATE", 28).readOnly();
const LANE_TRIGGER = LANE_SEQ_CTL.bit("SETTING_NEW", 31);
at("SEQ_INST", 0x22, 16).noEffect();
at("PWM_DIV", 0x32).noEffect();
at("PWM_CTL", 0x33).bit("SETTING_NEW", 31).selfClearing();
at("DEBUG", 0x34, 22).noEffect();
at("XBAR", 0x4a, 2).noEffect();
const DP_ENABLE = at("DP_LINKCTL", 0x4c, 2).bit("ENABLE", 0);
at("LANE_TRIM", 0x4e, 10).noEffect();
at("DP_LINK", 0x58, 28).noEffect();
at("HDMI_PACKETS", 0x9a, 38).noEffect();
const HDMI_ENABLE = at("HDMI_CTRL", 0xc0).bit("ENABLE", 30);
at("HDMI_SPARE", 0xcb).noEffect();
at("REFCLK", 0xe6).noEffect();
at("INPUT_CONTROL", 0xe8).noEffect();
at("AUDIO", 0xfc, 26).noEffect();
at("INT_STATUS", 0x11c).writeOneToClear();
at("INT_MASK_AND_ENABLE", 0x11d, 2).noEffect();
at("HDMI_VSI_INFOFRAME", 0x123, 11).noEffect();
at("HDMI_AUDIO_N", 0x13c).noEffect();
at("HDMI2_CTRL", 0x13e).noEffect();

const enum Protocol {
  Tmds = 1,
  DisplayPortA = 8,
}
const AWAKE: u32 = 2;
const LANES: u64 = 4;
const POWER_SEQUENCE_NS: u64 = 10 * MICROSECOND;
/** The setting at which the termination matches its reference resistor. */
const MATCHED_TERMINATION: u32 = 9;

/** A serial output resource: it sends one head's pixels as HDMI or DisplayPort. */
export class Sor extends Device implements VideoSource {
  /** The first has no HDMI. */
  private readonly second: bool = config.flag("second");
  private readonly heads: Link<VideoSource> = this.link<VideoSource>("heads");
  private readonly laneSequencer: Timer = this.timer("laneSequencer");
  private readonly powerSequencer: Timer = this.timer("powerSequencer");
  private readonly badConfiguration: Check = this.rule(BAD_CONFIGURATION);
  private readonly busy: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly stuck: Fault = this.fault("stuck-sequencer", "The lane sequencer starts and never finishes.");

  @saved private activeSuperState: u32 = 0;
  @saved private activeState: u32 = 0;
  @saved private lanesUp: bool = false;
  @saved private poweredUp: bool = false;

  constructor() {
    super(registers);
    this.provide<VideoSource>("video", this);
  }

  valueOf(register: Register, index: u32): u32 {
    const value = this.get(register, index);
    const state = this.activeSuperState;
    if (register == PWR) return value | SAFE_MODE.encode(u32(!NORMAL_MODE.isSetIn(state)));
    if (register == PLL1) return value | TERMINATION_HIGH.encode(u32(this.get(TERMINATION) > MATCHED_TERMINATION));
    if (register != TEST || !ATTACHED.isSetIn(state)) return value;
    return value | IS_ATTACHED.mask | (this.headMode(this.port) ? ACTIVE_HEAD_MODE.encode(HEAD_MODE.of(state)) : 0);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    if (register == UPDATE.register && UPDATE.isSetIn(written)) {
      this.activeState = this.get(STATE1);
    } else if (register == SUPER_UPDATE.register && SUPER_UPDATE.isSetIn(written)) {
      if (this.isSet(ATTACHED) && !ATTACHED.isSetIn(this.activeSuperState)) this.checkAttachment();
      this.activeSuperState = this.get(SUPER_STATE1);
    } else if (register == PWR && POWER_TRIGGER.isSetIn(written)) {
      this.powerSequencer.after(POWER_SEQUENCE_NS);
    } else if (register == LANE_SEQ_CTL && LANE_TRIGGER.isSetIn(written)) {
      if (LANES_BUSY.isSetIn(previous)) this.busy.report("the lane sequencer is started again before it has finished");
      this.set(LANES_BUSY, 1);
      if (!this.stuck.take()) this.laneSequencer.after(LANES * (this.get(LANE_DELAY_US) + 1) * MICROSECOND);
    }
  }

  onTimer(timer: Timer): void {
    if (timer == this.powerSequencer) {
      this.poweredUp = this.isSet(NORMAL_STATE_UP);
      this.set(POWER_TRIGGER, 0);
    } else {
      this.lanesUp = !this.isSet(LANES_DOWN);
      this.lower(LANE_SEQ_CTL, LANES_BUSY.mask | LANE_TRIGGER.mask);
    }
  }

  videoMode(_port: u32): VideoMode | null {
    const state = this.activeSuperState;
    const on = ATTACHED.isSetIn(state) && NORMAL_MODE.isSetIn(state) && HEAD_MODE.of(state) == AWAKE;
    return on && this.clock.running && !this.obstacle() ? this.headMode(this.port) : null;
  }

  drawFrame(to: usize): void {
    this.head()!.drawFrame(to);
  }

  private get port(): HeadPort {
    return this.second ? HeadPort.Sor1 : HeadPort.Sor0;
  }

  private head(): VideoSource | null {
    return this.heads.at(OWNER.of(this.activeState) - 1);
  }

  private headMode(port: HeadPort): VideoMode | null {
    const head = this.head();
    return head ? head.videoMode(port) : null;
  }

  private checkAttachment(): void {
    const obstacle = this.obstacle();
    if (obstacle) this.badConfiguration.report("it is attached, but sends nothing: {0:s}", text(obstacle));
  }

  /** Why no picture can leave, if none can. */
  private obstacle(): string | null {
    if (this.isSet(PLL_POWER_DOWN) || this.isSet(VCO_POWER_DOWN)) return "its PLL is off (PLL0)";
    if (this.isSet(BANDGAP_POWER_DOWN) || this.isSet(PORT_POWER_DOWN)) return "its pads are off (PLL2)";
    if (!this.lanesUp) return "its lanes are off (LANE_SEQ_CTL)";
    if (!this.poweredUp) return "it is powered down (PWR)";
    const protocol = PROTOCOL.of(this.activeState);
    const hdmi = protocol == Protocol.Tmds && this.second && this.isSet(HDMI_ENABLE);
    if (!hdmi && !(protocol == Protocol.DisplayPortA && this.isSet(DP_ENABLE))) return "its protocol is not enabled";
    if (!this.head()) return "no head owns it (STATE1)";
    const mode = this.headMode(HeadPort.Timing);
    const head = (OWNER.of(this.activeState) - 1) & 1;
    const differs =
      mode != null && (mode.totalWidth != this.get(H_TOTAL, head) || mode.totalHeight != this.get(V_TOTAL, head));
    return differs ? "HEAD_STATE1 differs from its head's timing" : null;
  }
}
