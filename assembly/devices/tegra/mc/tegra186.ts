import { Device } from "../../../machine/device";
import { DmaPort, DmaRequest, Iommu, IommuPort, NO_STREAM } from "../../../machine/dma";
import { explanation } from "../../../machine/explanation";
import { ram } from "../../../machine/ram";
import { Register, RegisterMap } from "../../../machine/registers";
import { Check, Rule, Severity } from "../../../machine/rules";
import { WireOut } from "../../../machine/wire";
import { Fault } from "../../../machine/world";

const CLIENTS: u32 = 256;
const PASSTHROUGH: u32 = 0x7f;
/** The client that an error names for the SMMU's own table walks. */
const TABLE_WALKER: u32 = 0;
const DECODE_ERROR: u32 = 2;
/** The broadcast window and every channel's show the registers from here. */
const CHANNEL: u32 = 0x1_0000;

const registers = new RegisterMap("tegra186-mc");
const OVERRIDE = registers.array("SID_STREAMID_OVERRIDE_CONFIG", 0, CLIENTS, 8);
const STREAM_ID = OVERRIDE.field("STREAM_ID", 7, 0);
const SECURITY = registers.array("SID_STREAMID_SECURITY_CONFIG", 4, CLIENTS, 8);
SECURITY.bit("NON_SECURE", 0).resetTo(1).noEffect();
/** Firmware leaves it set. */
const OVERRIDES = SECURITY.bit("OVERRIDE", 8).resetTo(1);
const LOCKED = SECURITY.bit("WRITE_ACCESS_DISABLED", 16);

const INTSTATUS = registers.add("INTSTATUS", CHANNEL).writeOneToClear();
const DECERR_EMEM = INTSTATUS.bit("DECERR_EMEM", 6);
const INTMASK = registers.add("INTMASK", CHANNEL + 0x04);
const ERR_STATUS = registers.add("ERR_STATUS", CHANNEL + 0x08).readOnly();
const ERR_ID = ERR_STATUS.field("ID", 7, 0);
const ERR_WRITE = ERR_STATUS.bit("RW", 16);
const ERR_ADR_TOP = ERR_STATUS.field("ADR_HI", 21, 20);
const ERR_TYPE = ERR_STATUS.field("TYPE", 30, 28);
const ERR_ADR = registers.add("ERR_ADR", CHANNEL + 0x0c).readOnly();
const CHANNEL_ENABLE = registers.add("EMEM_ADR_CFG_CHANNEL_ENABLE", CHANNEL + 0xdf8).readOnly();
const GLOBAL_INTSTATUS = registers.add("GLOBAL_INTSTATUS", CHANNEL + 0xf24).selfClearing();
const ERR_ADR_HI = registers.add("ERR_ADR_HI", CHANNEL + 0x11fc).readOnly();

const STREAM_ID_UNSET = new Rule("stream-id-unset", Severity.Error, "A client starts DMA before it has a stream ID.");
const STREAM_ID_LOCKED = new Rule("stream-id-locked", Severity.Warning, "A locked security register is written.");

/**
 * The memory controller of Tegra186 and Tegra194. A request passes it twice: before the SMMU, where its client's
 * number becomes a stream ID, and after it, on the way to memory.
 */
export class Tegra186MemoryController extends Device implements Iommu {
  private readonly irq: WireOut = this.wireOut("irq");
  /** The key of a connection here is the reading client, plus 256 times the writing one. */
  private readonly clients: IommuPort = this.add("clients", new IommuPort(this, this.dmaPort("streams")));
  private readonly unset: Check = this.rule(STREAM_ID_UNSET);
  private readonly locked: Check = this.rule(STREAM_ID_LOCKED);
  private readonly lostOverride: Fault = this.fault("lost-override", "The next write of a stream ID is lost.");

  /** The clients that have been reported for lacking a stream ID. */
  @saved private readonly reported: StaticArray<bool> = new StaticArray<bool>(CLIENTS);
  /** The request that came in last, and its client. */
  private request: DmaRequest | null = null;
  private client: u32 = 0;

  constructor(
    private readonly channels: u32,
    /** The first channel's bit in GLOBAL_INTSTATUS. */
    private readonly firstChannelBit: u32,
  ) {
    super(registers);
    this.registersNeedClock = false;
    this.add("translated", new IommuPort(this, this.dmaPort("memory")));
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == CHANNEL_ENABLE) return (1 << this.channels) - 1;
    return register == GLOBAL_INTSTATUS ? u32(this.pending) << this.firstChannelBit : this.get(register, index);
  }

  afterWrite(register: Register, index: u32, written: u32, previous: u32): void {
    if (register == SECURITY && LOCKED.isSetIn(previous) && written != previous) {
      this.set(SECURITY, previous, index);
      this.locked.report("{register} is locked until the next reset; the write is ignored");
    } else if (register == OVERRIDE) {
      if (this.lostOverride.take()) this.set(OVERRIDE, previous, index);
      this.reported[index] = false;
    }
    this.clients.remapped();
  }

  update(): void {
    this.irq.drive(this.pending);
  }

  translate(request: DmaRequest, port: DmaPort): bool {
    if (port.next != this.clients) return this.decode(request);
    const client = (request.write ? request.stream / CLIENTS : request.stream) % CLIENTS;
    this.request = request;
    this.client = client;
    explanation.register(SECURITY.name, client, this.get(SECURITY, client));
    explanation.register(OVERRIDE.name, client, this.get(OVERRIDE, client));
    const id = this.isSet(OVERRIDES, client) ? this.get(STREAM_ID, client) : 0;
    request.stream = id == PASSTHROUGH ? NO_STREAM : id;
    if (id == 0 && !request.quiet && !this.reported[client]) {
      this.reported[client] = true;
      this.unset.report("client {0:x} starts DMA with no stream ID; program its override register first", client);
    }
    return true;
  }

  private get pending(): bool {
    return (this.get(INTSTATUS) & this.get(INTMASK)) != 0;
  }

  /** The port itself refuses an address with no memory. This only keeps the record. */
  private decode(request: DmaRequest): bool {
    if (request.quiet || ram.bankAt(request.address) || this.isSet(INTSTATUS)) return true;
    this.set(DECERR_EMEM, 1);
    this.set(ERR_ID, request == this.request ? this.client : TABLE_WALKER);
    this.set(ERR_WRITE, u32(request.write));
    this.set(ERR_TYPE, DECODE_ERROR);
    this.set(ERR_ADR, u32(request.address));
    this.set(ERR_ADR_TOP, u32(request.address >> 32));
    this.set(ERR_ADR_HI, u32(request.address >> 32));
    this.update();
    return true;
  }
}
