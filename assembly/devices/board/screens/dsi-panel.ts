import { config } from "../../../machine/config";
import { DSI_CHANNEL_SHIFT, DSI_CHECKSUM_BYTES, DSI_HEADER_BYTES, DsiPeripheral } from "../../../machine/dsi";
import { Check, Rule, Severity } from "../../../machine/rules";
import { now } from "../../../machine/scheduler";
import { MILLISECOND } from "../../../machine/time";
import { VideoMode } from "../../../machine/video";
import { Panel } from "./panel";

const PANEL_NOT_READY = new Rule(
  "panel-not-ready",
  Severity.Warning,
  "A DSI panel gets a command within 5 ms of entering or leaving sleep.",
);

const enum DataType {
  DcsWrite = 0x05,
  DcsRead = 0x06,
  DcsWriteWithParameter = 0x15,
  DcsLongResponse = 0x1c,
  DcsShortResponse = 0x21,
  SetReturnSize = 0x37,
  DcsLongWrite = 0x39,
}

/** From the Display Command Set. */
const enum Command {
  None = 0x00,
  SoftReset = 0x01,
  GetDisplayId = 0x04,
  GetPowerMode = 0x0a,
  GetAddressMode = 0x0b,
  GetPixelFormat = 0x0c,
  EnterSleep = 0x10,
  ExitSleep = 0x11,
  DisplayOff = 0x28,
  DisplayOn = 0x29,
  SetAddressMode = 0x36,
  SetPixelFormat = 0x3a,
  SetBrightness = 0x51,
  GetBrightness = 0x52,
}

// The bits of the power mode.
const DISPLAY_ON: u8 = 0x04;
const NORMAL_MODE: u8 = 0x08;
const AWAKE: u8 = 0x10;
const SHOWING: u8 = DISPLAY_ON | AWAKE;

const DISPLAY_ID_BYTES: u32 = 3;
/** "TS", then the virtual channel. No maker has this ID. */
const DISPLAY_ID: u32 = 0x5354;
const SETTLING_NS: u64 = 5 * MILLISECOND;
const CHECKSUM_POLYNOMIAL: u16 = 0x8408;

/** A panel on a DSI link, with the standard commands. It accepts a maker's own, and they do nothing. */
export class DsiPanel extends Panel implements DsiPeripheral {
  private readonly virtualChannel: u32 = config.u32("channel");
  /** Whether it lights up by itself, as the panels whose drivers send no commands do. */
  private readonly selfStarting: bool = config.flag("selfStarting");
  private readonly notReady: Check = this.rule(PANEL_NOT_READY);

  @saved private powerMode: u8 = 0;
  @saved private addressMode: u8 = 0;
  @saved private pixelFormat: u8 = 0x77;
  @saved private brightness: u16 = 0;
  @saved private returnBytes: u32 = 1;
  @saved private pendingRead: u32 = Command.None;
  @saved private readyAt: u64 = 0;

  constructor() {
    super();
    this.provide<DsiPeripheral>("dsi", this);
  }

  onReset(): void {
    this.powerMode = this.selfStarting ? NORMAL_MODE | SHOWING : NORMAL_MODE;
  }

  shows(mode: VideoMode): bool {
    return (this.powerMode & SHOWING) == SHOWING && super.shows(mode);
  }

  dsiReceive(dataType: u32, data: usize, bytes: u32): bool {
    if (!this.alive) return false;
    const command = bytes > 0 ? u32(load<u8>(data)) : 0;
    this.pendingRead = dataType == DataType.DcsRead ? command : Command.None;
    if (dataType == DataType.SetReturnSize) this.returnBytes = load<u16>(data);
    if (dataType == DataType.DcsWrite) this.obey(command, 0);
    if (dataType == DataType.DcsWriteWithParameter || (dataType == DataType.DcsLongWrite && bytes > 1)) {
      this.obey(command, bytes > 2 ? load<u16>(data, 1) : load<u8>(data, 1));
    }
    return true;
  }

  dsiRespond(to: usize): u32 {
    const command = this.pendingRead;
    if (command == Command.None) return 0;
    this.pendingRead = Command.None;
    let length: u32 = 1;
    if (command == Command.GetBrightness) length = 2;
    if (command == Command.GetDisplayId) length = DISPLAY_ID_BYTES;
    length = max(min(length, this.returnBytes), 1);
    const value = this.answer(command) & ((1 << (length * 8)) - 1);
    const channel = this.virtualChannel << DSI_CHANNEL_SHIFT;
    if (length <= 2) {
      store<u32>(to, (DataType.DcsShortResponse + length - 1) | channel | (value << 8));
      return DSI_HEADER_BYTES;
    }
    store<u32>(to, DataType.DcsLongResponse | channel | (length << 8));
    store<u32>(to + DSI_HEADER_BYTES, value);
    store<u16>(to + DSI_HEADER_BYTES + length, checksum(to + DSI_HEADER_BYTES, length));
    return DSI_HEADER_BYTES + length + DSI_CHECKSUM_BYTES;
  }

  private answer(command: u32): u32 {
    if (command == Command.GetDisplayId) return DISPLAY_ID | (this.virtualChannel << 16);
    if (command == Command.GetPowerMode) return this.powerMode;
    if (command == Command.GetAddressMode) return this.addressMode;
    if (command == Command.GetPixelFormat) return this.pixelFormat;
    return command == Command.GetBrightness ? this.brightness : 0;
  }

  private obey(command: u32, parameter: u16): void {
    if (now() < this.readyAt)
      this.notReady.report("command {0:x} comes {1} ns too soon", command, this.readyAt - now());
    if (command == Command.SoftReset) this.reset();
    if (command == Command.EnterSleep) this.powerMode &= ~AWAKE;
    if (command == Command.ExitSleep) this.powerMode |= AWAKE;
    if (command == Command.EnterSleep || command == Command.ExitSleep) this.readyAt = now() + SETTLING_NS;
    if (command == Command.DisplayOff) this.powerMode &= ~DISPLAY_ON;
    if (command == Command.DisplayOn) this.powerMode |= DISPLAY_ON;
    if (command == Command.SetAddressMode) this.addressMode = u8(parameter);
    if (command == Command.SetPixelFormat) this.pixelFormat = u8(parameter);
    if (command == Command.SetBrightness) this.brightness = parameter;
  }
}

function checksum(data: usize, bytes: u32): u16 {
  let sum: u16 = 0xffff;
  for (let bit: u32 = 0; bit < bytes * 8; bit++) {
    const feedback = (sum ^ (load<u8>(data + bit / 8) >> u8(bit % 8))) & 1;
    sum = (sum >> 1) ^ (feedback ? CHECKSUM_POLYNOMIAL : 0);
  }
  return sum;
}
