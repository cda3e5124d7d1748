import { Device } from "../../machine/device";
import { DmaPort } from "../../machine/dma";
import { Link } from "../../machine/link";
import { Check } from "../../machine/rules";
import { scheduler } from "../../machine/scheduler";
import { SecureService } from "../../machine/secure";
import { text } from "../../machine/trace";
import { Channel, Fault, Gauge } from "../../machine/world";
import { IMAGE_REFUSED } from "./rules";
import { DIGEST_BYTES, Sha256 } from "./sha256";
import { ZapTarget } from "./zap";

/** Calls of the chip's vendor. The bits left out say whether one is fast, and 32 or 64 bits wide. */
const OWNER: u32 = 0x3f00_0000;
const SILICON_PROVIDER: u32 = 0x0200_0000;
const SMC64: u32 = 1 << 30;

/** A service in the high byte, and its command in the low. */
const enum Call {
  SetRemoteState = 0x010a,
  InitImage = 0x0201,
  MemorySetup = 0x0202,
  AuthenticateAndReset = 0x0205,
  Shutdown = 0x0206,
  IsSupported = 0x0207,
  IsCallAvailable = 0x0601,
}

const enum Status {
  Done = 0,
  Failed = -1,
  BadArgument = -2,
  NotSupported = -4,
}

const enum Stage {
  Empty,
  Described,
  Authenticated,
}

const GPU_PERIPHERAL: u64 = 13;
const CALL_BYTES: u32 = 64;

// The metadata of an image: its ELF32 header and program headers, then a short header and a hash of each segment.
const ELF32_MAGIC: u64 = 0x01_464c_457f;
const ELF_MAGIC_MASK: u64 = 0xff_ffff_ffff;
const E_PHOFF = 28;
const E_PHNUM = 44;
const ELF_HEADER_BYTES: u32 = 52;
const HASH_HEADER_BYTES: u32 = 40;
const MAX_SEGMENTS: u32 = 16;
const METADATA_BYTES: u32 = 2048;
const MAX_IMAGE_BYTES: u64 = 1 << 20;

const PT_LOAD: u32 = 1;
const SEGMENT_KIND: u32 = 7 << 24;
const HASH_SEGMENT: u32 = 2 << 24;
const RELOCATABLE: u32 = 1 << 27;

@unmanaged
class Segment {
  type: u32;
  offset: u32;
  virtualAddress: u32;
  address: u32;
  fileBytes: u32;
  memoryBytes: u32;
  flags: u32;
  alignment: u32;

  get isLoaded(): bool {
    return this.type == PT_LOAD && (this.flags & SEGMENT_KIND) != HASH_SEGMENT && this.memoryBytes > 0;
  }
}

/** Qualcomm's secure world, as far as a GPU needs it: it authenticates the zap shader. */
export class Scm extends Device implements SecureService {
  private readonly port: DmaPort = this.dmaPort();
  private readonly gpu: Link<ZapTarget> = this.link<ZapTarget>("gpu");
  private readonly refused: Check = this.rule(IMAGE_REFUSED);
  private readonly damage: Fault = this.fault("damaged-image", "The next image fails its authentication.");
  private readonly loadsGauge: Gauge = this.gauge("zap-loads", "The zap shaders that it has authenticated.", "images");
  private readonly sha: Sha256 = new Sha256();
  private readonly hostRegisters: StaticArray<u64> = new StaticArray<u64>(CALL_BYTES / 8);

  @saved private stage: Stage = Stage.Empty;
  /** A copy, which the normal world cannot change between the calls. */
  @saved private readonly metadata: StaticArray<u8> = new StaticArray<u8>(METADATA_BYTES);
  @saved private regionBase: u64 = 0;
  @saved private regionBytes: u64 = 0;
  @saved private loads: u32 = 0;
  @saved private resumes: u32 = 0;

  constructor() {
    super();
    this.provide<SecureService>("secure", this);
    this.channel("calls");
    this.gauge("zap-resumes", "The times that it has resumed one without loading it.", "calls");
  }

  secureCall(registers: StaticArray<u64>): bool {
    const id = u32(registers[0]);
    if ((id & OWNER) != SILICON_PROVIDER) return false;
    // X1 describes the arguments, which follow it.
    const width: u64 = id & SMC64 ? u64(-1) : 0xffff_ffff;
    const call = u16(id);
    const first = registers[2] & width;
    const status = this.serve(call, first, registers[3] & width, registers[4] & width);
    this.trace("scm", "{0:s} ({1:x}) of {2:x} returns {3:d}", text(nameOf(call)), call, first, i64(status));
    registers[0] = i64(status);
    if (call == Call.IsCallAvailable) registers[1] = u64(isKnown(u16(first)));
    else registers[1] = u64(call == Call.IsSupported && first == GPU_PERIPHERAL);
    return true;
  }

  /** A program that stands in for the kernel has no core to call from. It sends X0 to X7, and gets them back. */
  onReceive(channel: Channel, from: usize, bytes: u32): u32 {
    const registers = this.hostRegisters;
    const taken = min(bytes, CALL_BYTES);
    registers.fill(0);
    memory.copy(changetype<usize>(registers), from, taken);
    if (!this.secureCall(registers)) registers[0] = i64(Status.Failed);
    channel.send(changetype<usize>(registers), CALL_BYTES);
    return taken;
  }

  onReset(): void {
    this.tellGpu();
  }

  measure(gauge: Gauge): f64 {
    return gauge == this.loadsGauge ? this.loads : this.resumes;
  }

  private serve(call: Call, first: u64, second: u64, third: u64): Status {
    if (!isKnown(call)) return Status.NotSupported;
    if (call == Call.IsCallAvailable || call == Call.IsSupported) return Status.Done;
    if ((call == Call.SetRemoteState ? second : first) != GPU_PERIPHERAL) return Status.BadArgument;
    switch (call) {
      case Call.InitImage:
        return this.describe(second);
      case Call.MemorySetup:
        if (this.stage != Stage.Described)
          return this.refuse("the image's memory is set up before its metadata is given");
        this.regionBase = second;
        this.regionBytes = third;
        return Status.Done;
      case Call.AuthenticateAndReset:
        return this.authenticate();
      case Call.SetRemoteState:
        if (this.stage != Stage.Authenticated)
          return this.refuse("the image is resumed, but has not been authenticated");
        this.resumes++;
        return this.reach(Stage.Authenticated);
      default:
        return this.reach(Stage.Empty);
    }
  }

  private describe(address: u64): Status {
    const start = changetype<usize>(this.metadata);
    this.regionBytes = 0;
    this.port.read(address, start, ELF_HEADER_BYTES);
    const count = this.segmentCount;
    if ((load<u64>(start) & ELF_MAGIC_MASK) != ELF32_MAGIC) return this.refuse("the image is not a 32-bit ELF file");
    if (count < 2 || count > MAX_SEGMENTS || load<u32>(start, E_PHOFF) != ELF_HEADER_BYTES) {
      return this.refuse("the image lacks 2 to 16 program headers straight after its ELF header");
    }
    const tableEnd = ELF_HEADER_BYTES + count * offsetof<Segment>();
    this.port.read(address, start, tableEnd);
    const headerBytes = this.segment(0).fileBytes;
    const hashBytes = HASH_HEADER_BYTES + count * DIGEST_BYTES;
    if (headerBytes < tableEnd || headerBytes > METADATA_BYTES - hashBytes) {
      return this.refuse("the image's first segment is not its headers");
    }
    this.port.read(address, start, headerBytes + hashBytes);
    this.sha.begin();
    this.sha.add(start, headerBytes);
    if (!this.sha.matches(this.hashOf(0))) return this.refuse("the image's headers do not match their hash");
    return this.reach(Stage.Described);
  }

  private authenticate(): Status {
    if (this.stage != Stage.Described) return this.refuse("the image is authenticated before its metadata is given");
    let lowest = u32(-1);
    let total: u64 = 0;
    let relocated = false;
    for (let index: u32 = 0; index < this.segmentCount; index++) {
      const segment = this.segment(index);
      if (!segment.isLoaded) continue;
      lowest = min(lowest, segment.address);
      total += segment.fileBytes;
      if (segment.flags & RELOCATABLE) relocated = true;
    }
    if (total == 0 || total > MAX_IMAGE_BYTES) return this.refuse("the image is empty, or larger than 1 MiB");
    scheduler.spend(10 * total);

    for (let index: u32 = 0; index < this.segmentCount; index++) {
      const segment = this.segment(index);
      if (!segment.isLoaded) continue;
      const offset = u64(segment.address - lowest);
      if (relocated && offset + max(segment.memoryBytes, segment.fileBytes) > this.regionBytes) {
        return this.refuse("the image's segment {0} is outside the memory that was set up for it", index);
      }
      const isIntact = this.isIntact(index, relocated ? this.regionBase + offset : u64(segment.address));
      if (!isIntact || this.damage.take()) return this.refuse("the image's segment {0} does not match its hash", index);
    }
    this.loads++;
    return this.reach(Stage.Authenticated);
  }

  private isIntact(index: u32, address: u64): bool {
    const port = this.port;
    const bytes = this.segment(index).fileBytes;
    this.sha.begin();
    for (let done: u32 = 0; done < bytes; done += port.runBytes) {
      const run = port.map(address + done, bytes - done, false);
      if (!run) return false;
      this.sha.add(run, port.runBytes);
    }
    return this.sha.matches(this.hashOf(index));
  }

  private get segmentCount(): u32 {
    return load<u16>(changetype<usize>(this.metadata), E_PHNUM);
  }

  private segment(index: u32): Segment {
    return changetype<Segment>(changetype<usize>(this.metadata) + ELF_HEADER_BYTES + index * offsetof<Segment>());
  }

  private hashOf(index: u32): usize {
    return changetype<usize>(this.metadata) + this.segment(0).fileBytes + HASH_HEADER_BYTES + index * DIGEST_BYTES;
  }

  private refuse(why: string, segment: u32 = 0): Status {
    this.refused.report(why, segment);
    this.reach(Stage.Empty);
    return Status.Failed;
  }

  private reach(stage: Stage): Status {
    this.stage = stage;
    this.tellGpu();
    return Status.Done;
  }

  private tellGpu(): void {
    const gpu = this.gpu.first;
    if (gpu) gpu.setZapShader(this.stage == Stage.Authenticated);
  }
}

const UNKNOWN = "an unknown call";

function isKnown(call: Call): bool {
  return nameOf(call) != UNKNOWN;
}

function nameOf(call: Call): string {
  switch (call) {
    case Call.SetRemoteState:
      return "SET_REMOTE_STATE";
    case Call.InitImage:
      return "PAS_INIT_IMAGE";
    case Call.MemorySetup:
      return "PAS_MEM_SETUP";
    case Call.AuthenticateAndReset:
      return "PAS_AUTH_AND_RESET";
    case Call.Shutdown:
      return "PAS_SHUTDOWN";
    case Call.IsSupported:
      return "PAS_IS_SUPPORTED";
    case Call.IsCallAvailable:
      return "IS_CALL_AVAIL";
    default:
      return UNKNOWN;
  }
}
