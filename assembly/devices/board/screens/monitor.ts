import { config } from "../../../machine/config";
import { I2cPart } from "../../../machine/i2c";
import { AuxSink, VideoMode } from "../../../machine/video";
import { WireIn, WireOut } from "../../../machine/wire";
import { Fault, Input } from "../../../machine/world";
import { Screen } from "./screen";

/** The DisplayPort registers that do something here. */
const enum Dpcd {
  LaneCount = 0x101,
  TrainingPattern = 0x102,
  SinkCount = 0x200,
  FirstLaneStatus = 0x202,
  SecondLaneStatus = 0x203,
  Alignment = 0x204,
}
/** Revision 1.2; 2.7 Gbit/s; four lanes with enhanced framing; 8b/10b coding. */
const CAPABILITIES: StaticArray<u8> = [0x12, 0x0a, 0x84, 0x00, 0x00, 0x00, 0x01];
const FIRST_SETTING: u32 = 0x100;
const SETTINGS: u32 = 0x10;

// The status of one lane after each stage of link training.
const CLOCK_RECOVERED: u8 = 0x1;
const TRAINED: u8 = 0x7;

/** A monitor on an HDMI or DisplayPort cable. It shows any mode, whether or not its EDID lists it. */
export class Monitor extends Screen implements I2cPart, AuxSink {
  private readonly edid: StaticArray<u8> = config.list<u8>("edid");
  private readonly connected: Input = this.switchInput(
    "connected",
    "Whether it is plugged in.",
    config.flag("connected"),
  );
  private readonly hotplug: WireOut = this.wireOut("hotplug");
  /** Low while the chip's pads cut its DDC lines off. */
  private readonly ddcReaches: WireIn = this.wireIn("ddcReaches", true);
  private readonly badEdid: Fault = this.fault("bad-edid", "One byte of one EDID read is corrupt.");
  private readonly noDdc: Fault = this.fault("no-ddc", "One DDC transfer is not acknowledged.");

  @saved private edidOffset: u8 = 0;
  @saved private readonly settings: StaticArray<u8> = new StaticArray<u8>(SETTINGS);
  @saved private laneStatus: u8 = 0;

  constructor() {
    super();
    this.provide<I2cPart>("ddc", this);
    this.provide<AuxSink>("aux", this);
  }

  shows(_mode: VideoMode): bool {
    return this.connected.on;
  }

  update(): void {
    if (!this.connected.on) this.laneStatus = 0;
    this.hotplug.drive(this.connected.on);
  }

  i2cStart(_address: u32, _read: bool): bool {
    return this.connected.on && this.ddcReaches.high && !this.noDdc.take();
  }

  i2cWrite(byte: u8): bool {
    this.edidOffset = byte;
    return true;
  }

  i2cRead(): u8 {
    const offset = i32(this.edidOffset++);
    const byte = offset < this.edid.length ? this.edid[offset] : u8(0xff);
    // A lone byte is a driver's test that the monitor is there, and a block's checksum is the surest to be noticed.
    return offset % 128 == 127 && this.badEdid.take() ? ~byte : byte;
  }

  i2cStop(): void {}

  auxRead(address: u32): u8 {
    if (address < u32(CAPABILITIES.length)) return CAPABILITIES[address];
    if (address - FIRST_SETTING < SETTINGS) return this.settings[address - FIRST_SETTING];
    if (address == Dpcd.FirstLaneStatus || address == Dpcd.SecondLaneStatus) return this.laneStatus * 0x11;
    return u8(address == Dpcd.SinkCount || (address == Dpcd.Alignment && this.laneStatus == TRAINED));
  }

  auxWrite(address: u32, byte: u8): void {
    if (address - FIRST_SETTING < SETTINGS) this.settings[address - FIRST_SETTING] = byte;
    if (address == Dpcd.LaneCount) this.laneStatus = 0;
    if (address != Dpcd.TrainingPattern) return;
    const pattern = byte & 3;
    if (pattern == 1) this.laneStatus = CLOCK_RECOVERED;
    else if (pattern > 1 && this.laneStatus) this.laneStatus = TRAINED;
  }
}
