import { CAMERA_PORTS, CameraListener, CameraReceiver, FrameTiming, NO_ROW } from "../../../machine/camera";
import { ClockIn } from "../../../machine/clock";
import { Device } from "../../../machine/device";
import { Link } from "../../../machine/link";
import { Register, RegisterMap } from "../../../machine/registers";
import { BUSY_REPROGRAMMED, Check } from "../../../machine/rules";
import { now } from "../../../machine/scheduler";
import { Channel, Fault, Input } from "../../../machine/world";
import { HostPicture } from "./host-picture";

const BRICKS: u32 = 3;
const BRICK_STRIDE: u32 = 0x800;
const COLOURS: u32 = 3;

const registers = new RegisterMap("csi");

function perPort(name: string, offset: u32): Register {
  return registers.grid(name, offset, BRICKS, BRICK_STRIDE, 2, 0x34);
}

function perBrick(name: string, offset: u32): Register {
  return registers.array(name, offset, BRICKS, BRICK_STRIDE);
}

perPort("INPUT_STREAM_CONTROL", 0x000).noEffect();
perPort("PIXEL_STREAM_CONTROL0", 0x004).noEffect();
perPort("PIXEL_STREAM_CONTROL1", 0x008).noEffect();
perPort("PIXEL_STREAM_GAP", 0x00c).noEffect();
const PP_COMMAND = perPort("PIXEL_STREAM_PP_COMMAND", 0x010);
const PARSER_COMMAND = PP_COMMAND.field("ENABLE", 1, 0);
PP_COMMAND.bit("SINGLE_SHOT", 2).noEffect();
PP_COMMAND.field("START_MARKER_FRAME_MAX", 15, 12).noEffect();
perPort("PIXEL_STREAM_EXPECTED_FRAME", 0x014).unmodelled();
perPort("PIXEL_PARSER_INTERRUPT_MASK", 0x018).unmodelled();
const PARSER_STATUS = perPort("PIXEL_PARSER_STATUS", 0x01c).writeOneToClear();
const CRC_ERROR = PARSER_STATUS.bit("PL_CRC_ERR", 4);
perBrick("PHY_CIL_COMMAND", 0x0d0).noEffect();
perPort("CIL_PAD_CONFIG0", 0x0f4).noEffect();
perPort("CIL_PAD_CONFIG1", 0x0f8).noEffect();
perPort("CIL_PHY_CONTROL", 0x0fc).noEffect();
perPort("CIL_INTERRUPT_MASK", 0x100).unmodelled();
perPort("CIL_STATUS", 0x104).writeOneToClear();
perPort("CILX_STATUS", 0x108).writeOneToClear();
perPort("CIL_SW_SENSOR_RESET", 0x114).noEffect();
const GENERATOR_CTRL = perPort("PATTERN_GENERATOR_CTRL", 0x18c);
const GENERATOR_ENABLE = GENERATOR_CTRL.bit("PG_ENABLE", 0);
const PATCH_MODE = GENERATOR_CTRL.bit("PG_MODE", 2);
const BLANK = perPort("PG_BLANK", 0x190);
const BLANK_LINES = BLANK.field("VBLANK", 31, 16);
const BLANK_WIDTH = BLANK.field("HBLANK", 15, 0);
const PHASE = perPort("PG_PHASE", 0x194);
// Each has its vertical value in the upper half, and its horizontal one in the lower.
const FREQUENCIES = [perPort("PG_RED_FREQ", 0x198), perPort("PG_GREEN_FREQ", 0x1a0), perPort("PG_BLUE_FREQ", 0x1a8)];
const SWEEPS = [
  perPort("PG_RED_FREQ_RATE", 0x19c),
  perPort("PG_GREEN_FREQ_RATE", 0x1a4),
  perPort("PG_BLUE_FREQ_RATE", 0x1ac),
];
perPort("PG_AOHDR", 0x1b0).unmodelled();
const STATUS_RESET = perBrick("SW_STATUS_RESET", 0x214);
perBrick("CLKEN_OVERRIDE", 0x218).noEffect();

const enum Command {
  None,
  Enable,
}

const enum Axis {
  Horizontal = 0,
  Vertical = 16,
}

// A line's length in eighths of a cycle, fitted to the frame rates that Linux lists for the generator.
const EIGHTHS_PER_BYTE: u64 = 37;
const EIGHTHS_PER_BLANK: u64 = 48;
/** The bit of a colour's phase that turns it off. */
const HALF_PERIOD: u32 = 1 << 10;
const PATCHES_PER_SIDE: u32 = 8;
const OPAQUE: u32 = 0xff00_0000;

const frameTiming = new FrameTiming();

/** The camera serial interface: six pixel parsers, each with a test pattern generator. No sensor is on its lanes. */
export class Csi extends Device implements CameraReceiver {
  private readonly generatorClock: ClockIn = this.clockIn("csi_tpg", 972_000_000);
  private readonly listener: Link<CameraListener> = this.link<CameraListener>("vi");
  private readonly hosts: Channel[] = this.addArray<Channel>("picture", CAMERA_PORTS, (): Channel => new Channel());
  private readonly signals: Input[] = this.addArray<Input>(
    "camera.signal",
    CAMERA_PORTS,
    (): Input => new Input("Whether frames reach this camera port.", "switch", 0, 1, 1),
  );
  private readonly corruption: Fault = this.fault("csi-bad-line", "A frame's first line fails its CRC, and is lost.");
  private readonly reprogrammed: Check = this.rule(BUSY_REPROGRAMMED);
  private readonly pictures: HostPicture[] = [];
  @saved private readonly parsing: StaticArray<bool> = new StaticArray<bool>(CAMERA_PORTS);
  @saved private readonly originsNs: StaticArray<u64> = new StaticArray<u64>(CAMERA_PORTS);

  constructor() {
    super(registers);
    this.provide<CameraReceiver>("frames", this);
    for (let port: u32 = 0; port < CAMERA_PORTS; port++) this.pictures.push(new HostPicture());
  }

  update(): void {
    const listener = this.listener.first;
    if (listener) listener.onStreams();
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == PP_COMMAND && PARSER_COMMAND.of(written) != Command.None) {
      if (!this.parsing[index]) this.originsNs[index] = now();
      this.parsing[index] = PARSER_COMMAND.of(written) == Command.Enable;
    } else if (register == STATUS_RESET && written) {
      this.set(PARSER_STATUS, 0, 2 * index);
      this.set(PARSER_STATUS, 0, 2 * index + 1);
    } else if (register == BLANK && written != previous && this.isGenerating(index)) {
      this.reprogrammed.report("{register} is changed while its frames are being parsed");
    }
  }

  onReceive(channel: Channel, from: usize, bytes: u32): u32 {
    return this.pictures[channel.index].receive(from, bytes) ? bytes : 0;
  }

  timing(port: u32, lineBytes: u32): FrameTiming {
    const eighths = EIGHTHS_PER_BYTE * lineBytes + EIGHTHS_PER_BLANK * this.get(BLANK_WIDTH, port);
    const clocked = this.clock.running && this.generatorClock.rateHz > 0;
    const flows = clocked && this.isGenerating(port) && this.signals[port].on;
    frameTiming.originNs = this.originsNs[port];
    frameTiming.lineNs = flows ? this.generatorClock.duration(eighths / 8 + 1) : 0;
    frameTiming.blankLines = max(this.get(BLANK_LINES, port), 1);
    return frameTiming;
  }

  startFrame(port: u32): void {
    this.pictures[port].advance();
    this.hosts[port].sendByte(0);
  }

  readRow(port: u32, y: u32, width: u32, height: u32, to: usize, held: u32): u32 {
    if (y == 0 && this.corruption.take()) {
      this.set(CRC_ERROR, 1, port);
      memory.fill(to, 0, 4 * width);
      return NO_ROW;
    }
    if (this.pictures[port].present) {
      this.pictures[port].readRow(y, width, height, to);
      return NO_ROW;
    }
    const patches = this.isSet(PATCH_MODE, port);
    const kind = patches ? (y * PATCHES_PER_SIDE) / height : this.waves(port, Axis.Vertical, y);
    if (kind == held) return kind;
    for (let x: u32 = 0; x < width; x++) {
      const colour = patches
        ? patchColour(kind * PATCHES_PER_SIDE + (x * PATCHES_PER_SIDE) / width)
        : ~(kind ^ this.waves(port, Axis.Horizontal, x));
      store<u32>(to + 4 * x, colour | OPAQUE);
    }
    return kind;
  }

  private isGenerating(port: u32): bool {
    return this.parsing[port] && this.isSet(GENERATOR_ENABLE, port);
  }

  /** Direct mode has a square wave for each colour along each axis. A byte of ones for each that is in its low half. */
  private waves(port: u32, axis: Axis, position: u32): u32 {
    let low: u32 = 0;
    for (let colour: u32 = 0; colour < COLOURS; colour++) {
      const frequency = this.get(FREQUENCIES[colour], port) >> axis;
      const sweep = this.get(SWEEPS[colour], port) >> axis;
      const phase = this.get(PHASE, port) + frequency * position + sweep * ((position * (position - 1)) / 2);
      if (phase & HALF_PERIOD) low |= 0xff << (8 * colour);
    }
    return low;
  }
}

/** The 64 patches go through four levels of red, then of green, then of blue. */
function patchColour(patch: u32): u32 {
  return 0x55 * ((patch & 3) | (((patch >> 2) & 3) << 8) | ((patch >> 4) << 16));
}
