import { config } from "../../../machine/config";
import { Device } from "../../../machine/device";
import { DmaPort, DmaRequest, Iommu, IommuPort } from "../../../machine/dma";
import { explanation } from "../../../machine/explanation";
import { PAGE_BYTES, PAGE_MASK, PAGE_SHIFT, ram } from "../../../machine/ram";
import { Field, Register, RegisterMap } from "../../../machine/registers";
import { Check, DMA_PROTECTED, DMA_UNMAPPED, Rule, Severity } from "../../../machine/rules";
import { text } from "../../../machine/trace";
import { WireOut } from "../../../machine/wire";
import { Fault, Gauge } from "../../../machine/world";

const MODULES: u32 = 15;
const ALL_MODULES: u32 = (1 << MODULES) - 1;
/** The client that an error names for each module: AVPC, DC, DCB, EPP, 2D, HC, ISP, MPCORE, MPEA-C, 3D, PPCS, VDE, VI. */
const READERS: StaticArray<u8> = [13, 0, 1, 8, 10, 18, 44, 21, 22, 11, 23, 16, 25, 28, 12];
const WRITERS: StaticArray<u8> = [41, 0, 1, 32, 40, 43, 44, 45, 22, 35, 46, 42, 47, 49, 36];
const GART_PAGES: u32 = 8192;
/** Tegra20's DRAM starts at 0, so the GART's and the secure region's addresses count from the start of DRAM. */
const DRAM_ADDRESS: u64 = 0x8000_0000;

const registers = new RegisterMap("tegra20-mc");
const INTSTATUS = registers.add("INTSTATUS", 0x00).writeOneToClear();
const DECERR_EMEM = INTSTATUS.bit("DECERR_EMEM", 6);
const INVALID_GART_PAGE = INTSTATUS.bit("INVALID_GART_PAGE", 7);
const SECURITY_VIOLATION = INTSTATUS.bit("SECURITY_VIOLATION", 8);
const INTMASK = registers.add("INTMASK", 0x04);
const GART_ENABLE = registers.add("GART_CONFIG", 0x24).bit("ENABLE", 0);
const ENTRY_PAGE = registers.add("GART_ENTRY_ADDR", 0x28).field("PAGE", 24, 12);
/** A window on the selected entry. */
const ENTRY_DATA = registers.add("GART_ENTRY_DATA", 0x2c).selfClearing();
const FRAME = ENTRY_DATA.field("FRAME", 30, 12);
const VALID = ENTRY_DATA.bit("VALID", 31);

/** A pair of registers that keep the first error of a kind until its interrupt is acknowledged. */
class ErrorReport {
  readonly client: Field;
  readonly write: Field;
  readonly address: Register;

  constructor(
    readonly cause: Field,
    statusName: string,
    addressName: string,
    offset: u32,
    clientShift: u32,
    writeBit: u32,
  ) {
    const status = registers.add(statusName, offset).readOnly();
    this.client = status.field("ID", clientShift + 5, clientShift);
    this.write = status.bit("RW", writeBit);
    this.address = registers.add(addressName, offset + 4).readOnly();
  }
}

const GART_ERROR = new ErrorReport(INVALID_GART_PAGE, "GART_ERROR_REQ", "GART_ERROR_ADDR", 0x30, 1, 0);
const DECODE_ERROR = new ErrorReport(DECERR_EMEM, "DECERR_EMEM_OTHERS_STATUS", "DECERR_EMEM_OTHERS_ADR", 0x58, 0, 31);
const SECURE_BASE = registers.add("SECURITY_CFG0", 0x6c).field("BASE_MB", 31, 20);
const SECURE_SIZE = registers.add("SECURITY_CFG1", 0x70).field("SIZE_MB", 11, 0);
const VIOLATION = new ErrorReport(
  SECURITY_VIOLATION,
  "SECURITY_VIOLATION_STATUS",
  "SECURITY_VIOLATION_ADR",
  0x74,
  0,
  31,
);
// These two have a bit for each module, and act when it is clear.
const CLIENT_CTRL = registers.add("CLIENT_CTRL", 0x100).resetTo(ALL_MODULES);
const HOTRESETN = registers.add("CLIENT_HOTRESETN", 0x104).resetTo(ALL_MODULES);
const OUTSTANDING = registers.array("OUTSTANDING_REQUESTS", 0x140, MODULES, 4).readOnly();

const HOT_RESET_ORDER = new Rule(
  "hot-reset-order",
  Severity.Error,
  "A module's memory interface is reset before it is blocked and drained.",
);

/** Tegra20's memory controller. Its GART remaps one aperture for all clients; a stream is a module's hot reset. */
export class Tegra20MemoryController extends Device implements Iommu {
  private readonly irq: WireOut = this.wireOut("irq");
  private readonly clients: IommuPort = this.add("clients", new IommuPort(this, this.dmaPort("memory")));
  private readonly resetOrder: Check = this.rule(HOT_RESET_ORDER);
  private readonly protectedMemory: Check = this.rule(DMA_PROTECTED);
  private readonly spuriousFault: Fault = this.fault("page-fault", "The next translation faults.");
  private readonly stuckDrain: Fault = this.fault("stuck-drain", "The next hot reset never finishes draining.");
  private readonly aperture: u64 = config.u64("aperture", 0x5800_0000);

  @saved private readonly entries: StaticArray<u32> = new StaticArray<u32>(GART_PAGES);
  @saved private translations: u64 = 0;
  /** Modules that the `stuck-drain` fault holds, a bit each. */
  @saved private stuck: u32 = 0;

  constructor() {
    super(registers);
    this.registersNeedClock = false;
    this.gauge("translations", "Pages that the GART has translated.", "");
  }

  onReset(): void {
    this.clients.block(false);
  }

  valueOf(register: Register, index: u32): u32 {
    if (register == OUTSTANDING) return this.outstanding(index);
    return register == ENTRY_DATA ? this.entries[this.get(ENTRY_PAGE)] : this.get(register, index);
  }

  afterWrite(register: Register, _index: u32, written: u32, previous: u32): void {
    const cleared = previous & ~written & ALL_MODULES;
    if (register == ENTRY_DATA) {
      this.entries[this.get(ENTRY_PAGE)] = written & (VALID.mask | FRAME.mask);
    } else if (register == CLIENT_CTRL) {
      if (cleared && this.stuckDrain.take()) this.stuck |= cleared;
      this.stuck &= ~written;
    } else if (register == HOTRESETN) {
      for (let module: u32 = 0; module < MODULES; module++) {
        if (!((cleared >> module) & 1) || !((this.get(CLIENT_CTRL) >> module) & 1 || this.outstanding(module)))
          continue;
        this.resetOrder.report("module {0} is reset too early; clear its CLIENT_CTRL bit and let it drain", module);
      }
    }
    const stopped = ~(this.get(CLIENT_CTRL) & this.get(HOTRESETN));
    const ports = this.clients.clients;
    for (let i = 0; i < ports.length; i++) ports[i].block(((stopped >> (ports[i].stream % MODULES)) & 1) != 0);
    this.clients.remapped();
  }

  update(): void {
    this.irq.drive((this.get(INTSTATUS) & this.get(INTMASK)) != 0);
  }

  measure(_gauge: Gauge): f64 {
    return f64(this.translations);
  }

  translate(request: DmaRequest, _client: DmaPort): bool {
    const page = (request.address - this.aperture) >> PAGE_SHIFT;
    request.bytes = min(request.bytes, PAGE_BYTES - (u32(request.address) & PAGE_MASK));
    explanation.register("GART_CONFIG", -1, this.get(GART_ENABLE));
    if (page < GART_PAGES && this.isSet(GART_ENABLE)) {
      const entry = this.entries[u32(page)];
      explanation.register("GART_ENTRY_DATA", i32(page), entry);
      if (!VALID.isSetIn(entry) || (!request.quiet && this.spuriousFault.take())) {
        return this.refuse(request, GART_ERROR, "its GART entry is not valid");
      }
      if (!request.quiet) this.translations++;
      request.address = DRAM_ADDRESS + (entry & FRAME.mask) + (request.address & PAGE_MASK);
    }
    if (!ram.bankAt(request.address)) return this.refuse(request, DECODE_ERROR, "no memory is there");
    const secure = ((request.address - DRAM_ADDRESS) >> 20) - this.get(SECURE_BASE) < this.get(SECURE_SIZE);
    return !secure || this.refuse(request, VIOLATION, "it is in the secure region");
  }

  private refuse(request: DmaRequest, error: ErrorReport, reason: string): bool {
    explanation.fault(reason);
    if (request.quiet || this.isSet(error.cause)) return false;
    this.set(error.cause, 1);
    this.set(error.client, (request.write ? WRITERS : READERS)[request.stream % MODULES]);
    this.set(error.write, u32(request.write));
    this.set(error.address, u32(request.address));
    this.update();
    const rule = error == VIOLATION ? this.protectedMemory.rule : DMA_UNMAPPED;
    request.origin.device.report(
      rule,
      "DMA {0:s} {1:x} is refused: {2:s}",
      request.verb,
      request.address,
      text(reason),
    );
    return false;
  }

  private outstanding(module: u32): u32 {
    const ports = this.clients.clients;
    let count = (this.stuck >> module) & 1;
    for (let i = 0; i < ports.length; i++) if (ports[i].stream % MODULES == module) count += ports[i].inFlight;
    return count;
  }
}
