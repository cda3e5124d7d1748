import { Device } from "./device";
import { loadSized, ram, storeSized } from "./ram";

/** A block's access may lead to another's, as DMA to a FIFO does. A guest can make that a circle. */
const MAX_NESTING: u32 = 8;

/** A range of physical addresses that leads to a device, from `offset` in its registers on. */
export class Window {
  constructor(
    readonly base: u64,
    readonly bytes: u64,
    readonly device: Device,
    readonly offset: u32,
  ) {}
}

/** The physical address space. Accesses are of 1, 2, 4 or 8 bytes. */
export class Bus {
  /** Whether nothing answered the last access. */
  failed: bool = false;
  /** Sorted by address. */
  private readonly windows: Window[] = [];
  private nesting: u32 = 0;

  /** Returns the window that is in the way, if there is one. */
  map(window: Window): Window | null {
    const windows = this.windows;
    let place = this.countUpTo(window.base + window.bytes - 1);
    if (place > 0 && windows[place - 1].base + windows[place - 1].bytes > window.base) return windows[place - 1];
    for (windows.push(window); place < windows.length; place++) {
      const displaced = windows[place];
      windows[place] = window;
      window = displaced;
    }
    return null;
  }

  windowAt(address: u64): Window | null {
    const count = this.countUpTo(address);
    if (count == 0) return null;
    const window = this.windows[count - 1];
    return address - window.base < window.bytes ? window : null;
  }

  read(address: u64, bytes: u32): u64 {
    const linear = ram.locate(address, bytes);
    if (!linear) return this.accessDevice(address, bytes, 0, false);
    this.failed = false;
    return loadSized(linear, bytes);
  }

  write(address: u64, bytes: u32, value: u64): void {
    const linear = ram.locate(address, bytes);
    if (!linear) {
      this.accessDevice(address, bytes, value, true);
      return;
    }
    this.failed = false;
    ram.willWrite(linear, bytes);
    storeSized(linear, bytes, value);
  }

  private accessDevice(address: u64, bytes: u32, value: u64, write: bool): u64 {
    const window = this.windowAt(address);
    if (!window || address - window.base + bytes > window.bytes || this.nesting == MAX_NESTING) {
      this.failed = true;
      return 0;
    }
    this.nesting++;
    const written = value & (u64(-1) >> (64 - bytes * 8));
    const result = window.device.access(window.offset + u32(address - window.base), bytes, written, write);
    this.nesting--;
    this.failed = false;
    return result;
  }

  /** How many windows start at or below an address. */
  private countUpTo(address: u64): i32 {
    let low = 0;
    for (let high = this.windows.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (unchecked(this.windows[middle]).base <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export const bus = new Bus();
