import type { Block } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import type { Engine } from "../machine/engine.ts";
import { unknownName } from "../machine/names.ts";

/** A monitor or panel. Its size and rate are zero while it is dark. */
export interface ScreenInfo {
  /** "hdmi", "dp", or the name of a panel's node. */
  name: string;
  lit: boolean;
  width: number;
  height: number;
  refreshHz: number;
}

/** A picture, in the form that `new ImageData(data, width, height)` takes. */
export interface Frame {
  width: number;
  height: number;
  /** Red, green, blue and alpha for each pixel, row after row. It is opaque. */
  data: Uint8ClampedArray<ArrayBuffer>;
}

function describe(screen: Block): ScreenInfo {
  const [width, height, refreshHz] = ["width", "height", "refresh"].map((gauge) => screen.member(gauge).value);
  return { name: screen.name, lit: width > 0, width, height, refreshHz };
}

/** What the board's screens show. Looking takes no virtual time, and changes nothing that a guest can see. */
export class Display {
  readonly #engine: Engine;
  #blocks?: Block[];

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get screens(): ScreenInfo[] {
    this.#engine.checkAlive();
    this.#blocks ??= this.#engine.hardware.blocks.filter((block) => block.find("frame") && block.find("refresh"));
    return this.#blocks.map(describe);
  }

  /** Composes the picture on a screen, by default the first that is lit. `undefined` while it is dark. */
  frame(screen?: string): Frame | undefined {
    const { screens } = this;
    const found = screens.find(({ name, lit }) => (screen === undefined ? lit : name === screen));
    if (!found && screen !== undefined) {
      throw unknownName(
        "screen",
        screen,
        screens.map(({ name }) => name),
      );
    }
    if (!found?.lit) return undefined;
    const { buffer } = this.#engine.hardware.block(found.name).member("frame").fetch();
    return { width: found.width, height: found.height, data: new Uint8ClampedArray(buffer as ArrayBuffer) };
  }

  /** The same picture as a PNG file. A dark screen is an error. */
  async screenshot(screen?: string): Promise<Uint8Array> {
    const frame = this.frame(screen);
    if (frame) return encodePng(frame);
    const names = screen ?? this.screens.map(({ name }) => name).join(" or ");
    const message = names
      ? `there is no picture on ${names}; wait until a driver has set a mode, and check that it is connected`
      : "this board has no screen; enable an HDMI output or add a panel in its tree";
    throw new TegrasimError("device", message);
  }
}

export async function encodePng(frame: Frame): Promise<Uint8Array> {
  return (await import("./png.ts")).writePng(frame);
}
