import { allocatePages } from "../../../machine/ram";

const HEADER_BYTES: u32 = 12;
const MAX_SIDE: u32 = 4096;

class Picture {
  width: u32 = 0;
  height: u32 = 0;
  pixels: usize = 0;
  capacity: u32 = 0;
}

/**
 * The host's picture for one port. A message is three words (width, height, whether it takes effect in mid-frame) and
 * then RGBA; a width of 0 removes the picture. The host keeps it for snapshots: see bindings/machine/camera.ts.
 */
export class HostPicture {
  private shown: Picture = new Picture();
  private next: Picture = new Picture();
  private hasNext: bool = false;

  get present(): bool {
    return this.shown.width > 0;
  }

  /** False if it is malformed, or if there is no memory for it. Only a larger picture than before allocates. */
  receive(from: usize, bytes: u32): bool {
    if (bytes < HEADER_BYTES) return false;
    const width = load<u32>(from);
    const height = load<u32>(from, 4);
    const size: u32 = 4 * width * height;
    if (max(width, height) > MAX_SIDE || size != bytes - HEADER_BYTES) return false;
    const next = this.next;
    if (size > next.capacity) {
      const capacity = max(size, min(2 * next.capacity, 4 * MAX_SIDE * MAX_SIDE));
      const pixels = allocatePages(capacity);
      if (!pixels) return false;
      next.pixels = pixels;
      next.capacity = capacity;
    }
    next.width = size ? width : 0;
    next.height = height;
    memory.copy(next.pixels, from + HEADER_BYTES, size);
    this.hasNext = true;
    if (load<u32>(from, 8)) this.advance();
    return true;
  }

  /** Goes on to the latest picture. Between frames, so that none is torn. */
  advance(): void {
    if (!this.hasNext) return;
    const free = this.shown;
    this.shown = this.next;
    this.next = free;
    this.hasNext = false;
  }

  /** Stretches it over a frame, by the nearest pixel. */
  readRow(y: u32, width: u32, height: u32, to: usize): void {
    const shown = this.shown;
    const row = shown.pixels + 4 * shown.width * ((y * shown.height) / height);
    if (width == shown.width) memory.copy(to, row, 4 * width);
    else for (let x: u32 = 0; x < width; x++) store<u32>(to + 4 * x, load<u32>(row + 4 * ((x * shown.width) / width)));
  }
}
