// All DMA takes this one path: from a port, through zero or more IOMMUs, to RAM.
import { explanation } from "./explanation";
import { Member } from "./member";
import { ram } from "./ram";
import { DMA_UNMAPPED, RESET_DURING_DMA } from "./rules";
import { scheduler } from "./scheduler";
import { text } from "./trace";

/** As the key of a connection: requests keep the stream that the stage before gave them. */
export const SAME_STREAM: u32 = u32(-1);
/** A request with no stream passes an SMMU untranslated. */
export const NO_STREAM: u32 = u32(-2);
const MAX_STAGES = 16;
const BYTES_PER_UNIT_OF_WORK: u32 = 8;

/** A request on its way. Each stage rewrites it in place. */
export class DmaRequest {
  address: u64 = 0;
  /** A stage shortens this to what is contiguous. */
  bytes: u32 = 0;
  write: bool = false;
  /** The client's identity at this stage: the key of the connection that it came in by. */
  stream: u32 = 0;
  /** The host is only looking, as it does to show a frame: fill no cache, latch no fault, count nothing. */
  quiet: bool = false;

  /** `origin` is the port that it started from. */
  constructor(readonly origin: DmaPort) {}

  /** For the `{0:s}` of a message. */
  get verb(): u64 {
    return text(this.write ? "write to" : "read of");
  }
}

export interface Iommu {
  /** Translates a request that came from `client`. On a fault it does what its hardware does, and returns false. */
  translate(request: DmaRequest, client: DmaPort): bool;
}

/** Where DMA ports connect to an IOMMU. What that translates, and its own table walks, leave through `output`. */
export class IommuPort extends Member {
  readonly clients: DmaPort[] = [];

  constructor(
    readonly iommu: Iommu,
    readonly output: DmaPort,
  ) {
    super();
    output.upstream = this;
  }

  kind(): string {
    return "iommu";
  }

  /** Translations may have changed. A client that reads the same memory for ever need only check it again now. */
  remapped(): void {
    for (let i = 0; i < this.clients.length; i++) {
      const client = this.clients[i];
      client.device.onDmaRemapped(client);
      if (client.upstream) client.upstream!.remapped();
    }
  }

  /** Blocks or releases every port behind it. */
  block(blocked: bool, distance: u32 = 0): void {
    for (let i = 0; i < this.clients.length; i++) this.clients[i].block(blocked, distance);
  }

  /** Ends the stall of every port behind it that waits with this ticket. */
  resume(ticket: u32, terminate: bool): void {
    for (let i = 0; i < this.clients.length; i++) {
      const client = this.clients[i];
      if (client.upstream) client.upstream!.resume(ticket, terminate);
      if (client.stallTicket != ticket) continue;
      client.stallTicket = 0;
      client.terminated = terminate;
      client.wake();
    }
  }
}

export class DmaPort extends Member {
  /** Its identity at the next stage. */
  stream: u32 = 0;
  next: IommuPort | null = null;
  /** For the output of an IOMMU: where its own clients come in. */
  upstream: IommuPort | null = null;
  /** Requests that `begin` has issued and `end` has not completed. */
  @retained inFlight: u32 = 0;
  /** Set by a hot reset or a blocked IOMMU. A device starts no new request until `onDmaUnblocked`. */
  @retained blocked: bool = false;
  /** The stages that block it: a bit each, by their distance. */
  @retained private blockers: u32 = 0;
  /** Says which IOMMU has stalled the last request, and where; 0 if none has. */
  @retained stallTicket: u32 = 0;
  /** Whether the last stall ended with the request given up, not to be tried again. */
  @retained terminated: bool = false;
  /** While set, requests have no side effects: see `DmaRequest.quiet`. */
  quiet: bool = false;
  /** While set, requests are privileged. */
  privileged: bool = false;
  /** How many bytes the last `map` found contiguous. */
  runBytes: u32 = 0;
  private readonly request: DmaRequest = new DmaRequest(this);
  private readonly scratch: usize = heap.alloc(8);
  /** Whether the last of the fixed-size reads faulted. */
  failed: bool = false;

  kind(): string {
    return "dma";
  }

  connect(peer: Member, stream: u32): bool {
    if (!(peer instanceof IommuPort)) return false;
    const next = changetype<IommuPort>(peer);
    if (next.output.leadsTo(this)) return false;
    next.clients.push(this);
    this.next = next;
    this.stream = stream;
    return true;
  }

  /** Brackets work that takes virtual time, for hot reset to drain and for the checker. */
  begin(): void {
    this.inFlight++;
  }

  end(): void {
    if (this.inFlight > 0) this.inFlight--;
  }

  /**
   * Whether an IOMMU holds the request that has just failed, while its driver looks at the fault. `onDmaUnblocked`
   * follows, and the device repeats the request unless it was `terminated`. To a device that never asks, it is a fault.
   */
  get stalled(): bool {
    return this.stallTicket != 0;
  }

  block(blocked: bool, distance: u32 = 0): void {
    const before = this.blocked;
    this.blockers = (this.blockers & ~(1 << distance)) | (u32(blocked) << distance);
    this.blocked = this.blockers != 0;
    if (this.upstream) this.upstream!.block(blocked, distance + 1);
    if (before) this.wake();
  }

  wake(): void {
    if (this.blocked) return;
    this.device.onDmaUnblocked(this);
    this.device.update();
  }

  onDeviceReset(): void {
    if (this.inFlight > 0 && !this.device.alive) {
      this.device.report(RESET_DURING_DMA, "reset with {0} memory requests in flight; drain them first", this.inFlight);
    }
    this.inFlight = 0;
    this.stallTicket = 0;
  }

  /**
   * The linear address of the contiguous run that starts a range, with its length in `runBytes`; or 0 after a fault.
   * The caller may touch just that run, and write it only if it said so.
   */
  map(address: u64, bytes: u32, write: bool): usize {
    this.runBytes = 0;
    const request = this.request;
    request.address = address;
    request.bytes = bytes;
    request.write = write;
    request.quiet = this.quiet;
    request.stream = 0;
    if (!this.quiet) this.stallTicket = 0;
    if (!this.translate(request)) return 0;

    const bank = ram.bankAt(request.address);
    const verb = request.verb;
    if (!bank) {
      if (!this.quiet) this.device.report(DMA_UNMAPPED, "DMA {0:s} {1:x}, where no memory is", verb, request.address);
      return 0;
    }
    const offset = u32(request.address - bank.base);
    const run = min(request.bytes, bank.bytes - offset);
    ram.present(bank.start + offset, run);
    if (write && !explanation.active) ram.willWrite(bank.start + offset, run);
    if (!this.quiet) {
      scheduler.spend(1 + run / BYTES_PER_UNIT_OF_WORK);
      this.device.trace("dma", "{0:s} {1} bytes at {2:x}, physical {3:x}", verb, run, address, request.address);
    }
    this.runBytes = run;
    return bank.start + offset;
  }

  /** Copies from guest memory. After a fault the rest reads as zeros, and the result is false. */
  read(address: u64, to: usize, bytes: u32): bool {
    for (let done: u32 = 0; done < bytes; done += this.runBytes) {
      const run = this.map(address + done, bytes - done, false);
      if (!run) {
        memory.fill(to + done, 0, bytes - done);
        return false;
      }
      memory.copy(to + done, run, this.runBytes);
    }
    return true;
  }

  /** Copies to guest memory, up to any fault. */
  write(address: u64, from: usize, bytes: u32): bool {
    for (let done: u32 = 0; done < bytes; done += this.runBytes) {
      const run = this.map(address + done, bytes - done, true);
      if (!run) return false;
      memory.copy(run, from + done, this.runBytes);
    }
    return true;
  }

  load<T>(address: u64): T {
    this.failed = !this.read(address, this.scratch, sizeof<T>());
    return load<T>(this.scratch);
  }

  store<T>(address: u64, value: T): bool {
    store<T>(this.scratch, value);
    return this.write(address, this.scratch, sizeof<T>());
  }

  private leadsTo(port: DmaPort): bool {
    const next = this.next;
    return this == port || (next != null && next.output.leadsTo(port));
  }

  private translate(request: DmaRequest): bool {
    let port: DmaPort = this;
    for (let stage = 0; stage < MAX_STAGES; stage++) {
      const next = port.next;
      if (!next) return true;
      if (port.stream != SAME_STREAM) request.stream = port.stream;
      next.output.quiet = request.quiet;
      if (explanation.active) explanation.enter(next.device.id, request.stream, request.address);
      const passed = next.iommu.translate(request, port);
      if (explanation.active) explanation.leave(passed, request.address);
      next.output.quiet = false;
      if (!passed) return false;
      port = next.output;
    }
    return false;
  }
}
