import { Gpu } from "./gpu";
import { Interrupt, SECURE, TRUSTED_BASE, TRUSTED_SIZE } from "./registers";

/** The GPU addresses words, with 49 bits. The highest selects the kernel's half of the address space. */
const ADDRESS_LINES: u64 = 0x1_ffff_ffff_fffc;

/** What the GPU's addresses lead to: its own GMEM within that range, and the IOMMU elsewhere. */
export class GpuMemory {
  /** No reset clears it, which is why there is a zap shader. */
  @retained private readonly gmem: StaticArray<u8>;
  private readonly scratch: usize = heap.alloc(8);

  constructor(
    private readonly gpu: Gpu,
    readonly gmemBytes: u32,
  ) {
    this.gmem = new StaticArray<u8>(gmemBytes);
  }

  /** After a fault the rest reads as zeros, and the result is false. */
  read(address: u64, to: usize, bytes: u32): bool {
    const local = this.inGmem(address, bytes);
    if (local) memory.copy(to, local, bytes);
    else if (this.gpu.port.stalled) memory.fill(to, 0, bytes);
    else return this.gpu.port.read(address & ADDRESS_LINES, to, bytes);
    return local != 0;
  }

  /** A write that a packet asks for. In secure mode, nothing may leak into an ordinary buffer. */
  write(address: u64, from: usize, bytes: u32): void {
    const gpu = this.gpu;
    const local = this.inGmem(address, bytes);
    if (local) {
      memory.copy(local, from, bytes);
    } else if (gpu.isSet(SECURE) && !fits(address - gpu.get64(TRUSTED_BASE), bytes, gpu.get(TRUSTED_SIZE))) {
      gpu.secureMode.report("write to {0:x}, outside the trusted range, in secure mode; leave that first", address);
      gpu.interrupt(Interrupt.OutOfBounds);
    } else {
      this.writeInAnyMode(address, from, bytes);
    }
  }

  /** The GPU's own bookkeeping, which secure mode lets through. */
  writeInAnyMode(address: u64, from: usize, bytes: u32): void {
    if (!this.gpu.port.stalled) this.gpu.port.write(address & ADDRESS_LINES, from, bytes);
  }

  load32(address: u64): u32 {
    this.read(address, this.scratch, 4);
    return load<u32>(this.scratch);
  }

  load64(address: u64): u64 {
    this.read(address, this.scratch, 8);
    return load<u64>(this.scratch);
  }

  store(address: u64, value: u64, bytes: u32): void {
    store<u64>(this.scratch, value);
    this.write(address, this.scratch, bytes);
  }

  /** The kernel keeps read pointers and preemption records in pages that packets cannot reach. */
  loadPrivileged(address: u64): u64 {
    this.gpu.port.privileged = true;
    const value = this.load64(address);
    this.gpu.port.privileged = false;
    return value;
  }

  storePrivileged(address: u64, value: u32): void {
    store<u32>(this.scratch, value);
    this.gpu.port.privileged = true;
    this.writeInAnyMode(address, this.scratch, 4);
    this.gpu.port.privileged = false;
  }

  clearGmem(): void {
    memory.fill(changetype<usize>(this.gmem), 0, this.gmemBytes);
  }

  copyGmem(to: usize, capacity: u32): u32 {
    if (this.gmemBytes <= capacity) memory.copy(to, changetype<usize>(this.gmem), this.gmemBytes);
    return this.gmemBytes;
  }

  private inGmem(address: u64, bytes: u32): usize {
    const gpu = this.gpu;
    const offset = address - gpu.get64(gpu.layout.gmemFirst);
    if (address >= gpu.get64(gpu.layout.gmemLast) || !fits(offset, bytes, this.gmemBytes)) return 0;
    return changetype<usize>(this.gmem) + usize(offset);
  }
}

function fits(offset: u64, bytes: u32, size: u32): bool {
  return offset < size && offset + bytes <= size;
}
