import { type Colour, type Fence, GR2D_REGISTERS, type Gr2d, Host1xJob, type Surface } from "../drivers/index.ts";
import { dotsOf } from "./font.ts";

const { SRCFGC, DSTSIZE } = GR2D_REGISTERS;

/** Gathers rectangles into one command stream for gr2d. They replace what is under them, alpha included. */
export class Painter {
  readonly #target: Surface;
  readonly #scale: number;
  readonly #job = new Host1xJob();
  #colour?: Colour;

  /** Coordinates are multiplied by `scale`. */
  constructor(target: Surface, scale = 1) {
    this.#target = target;
    this.#scale = scale;
  }

  box(colour: Colour, x: number, y: number, width: number, height: number): void {
    const clip = (value: number, limit: number): number =>
      Math.min(Math.max(Math.round(value * this.#scale), 0), limit);
    const [left, right] = [clip(x, this.#target.width), clip(x + width, this.#target.width)];
    const [top, bottom] = [clip(y, this.#target.height), clip(y + height, this.#target.height)];
    if (left >= right || top >= bottom) return;
    if (colour !== this.#colour) this.#job.commands.write(SRCFGC, this.#target.pixel(colour));
    this.#colour = colour;
    // The size, the source's position, and the position whose write starts the fill.
    this.#job.commands.write(DSTSIZE, (right - left) | ((bottom - top) << 16), 0, left | (top << 16));
  }

  /** A box with its corners cut off. */
  bevelled(colour: Colour, x: number, y: number, width: number, height: number, corner: number): void {
    for (let step = 0; step < corner; step++) {
      const inset = corner - step;
      for (const top of [y + step, y + height - 1 - step]) this.box(colour, x + inset, top, width - 2 * inset, 1);
    }
    this.box(colour, x, y + corner, width, height - 2 * corner);
  }

  text(colour: Colour, text: string, x: number, y: number, dotSize: number): void {
    for (const [column, row] of dotsOf(text))
      this.box(colour, x + column * dotSize, y + row * dotSize, dotSize, dotSize);
  }

  /** Queues a fill of the whole surface with transparent black, which also aims the engine at it, and then the stream. */
  async submit(gr2d: Gr2d): Promise<Fence> {
    await gr2d.fill(this.#target, [0, 0, 0, 0]);
    return gr2d.channel.submit(this.#job);
  }
}
