// The host's pictures in place of the test pattern. assembly/devices/tegra/camera/host-picture.ts is the other end.
import { CAMERA_CHANNELS, CSI } from "../chips/tegra210/media.ts";
import type { Member } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import type { Engine } from "./engine.ts";
import type { Listener } from "./events.ts";

/** Rows of red, green, blue and alpha bytes, as in an `ImageData`. Alpha is ignored. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8Array | Uint8ClampedArray;
}

const PORT = "picture";
const MAX_SIDE = 4096;
const HEADER_BYTES = 12;
const NO_PICTURE: Picture = { width: 0, height: 0, data: new Uint8Array() };

/** As they were sent: the one that the present frame shows, and one that waits for the next. */
interface Messages {
  shown?: Uint8Array;
  next?: Uint8Array;
}

function toMessage({ width, height, data }: Picture): Uint8Array {
  const message = new Uint8Array(HEADER_BYTES + data.length);
  new Uint32Array(message.buffer, 0, 2).set([width, height]);
  message.set(data, HEADER_BYTES);
  return message;
}

/** What the six capture channels see. Channel n is /dev/video n. */
export class Camera {
  readonly #engine: Engine;
  readonly #listeners = new Set<Listener<number>>();
  readonly #messages: Messages[] = Array.from({ length: CAMERA_CHANNELS }, () => ({}));

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    engine.onCore("data", ({ channel }) => {
      if (channel.name !== PORT || channel.handle !== this.#port(channel.index)?.handle) return;
      const { shown, next } = this.#messages[channel.index];
      this.#messages[channel.index] = { shown: next ?? shown };
      for (const listener of this.#listeners) listener(channel.index);
    });
    engine.persist<Messages[]>("camera", {
      save: () => [...this.#messages],
      restore: (saved) => {
        saved.slice(0, CAMERA_CHANNELS).forEach(({ shown, next }, channel) => {
          if (shown) this.#send(channel, shown.slice().fill(1, 8, 9));
          if (next) this.#send(channel, next);
          this.#messages[channel] = { shown, next };
        });
      },
    });
  }

  /** Replaces the test pattern from the next frame on. The picture is stretched to the size that is captured. */
  show(picture: Picture, channel = 0): void {
    const { width, height, data } = picture ?? {};
    if (![width, height].every((side) => Number.isInteger(side) && side > 0 && side <= MAX_SIDE)) {
      throw new TegrasimError("bad-option", `a picture's sides run from 1 to ${MAX_SIDE}, not ${width} by ${height}`);
    }
    if (!(data instanceof Uint8Array || data instanceof Uint8ClampedArray) || data.length !== 4 * width * height) {
      const cause = `a picture of ${width} by ${height} needs ${4 * width * height} bytes of RGBA as its data`;
      throw new TegrasimError("bad-option", cause);
    }
    this.#replace(channel, picture);
  }

  /** Goes back to the test pattern. */
  clear(channel = 0): void {
    this.#replace(channel, NO_PICTURE);
  }

  /** Hears the number of a channel when it starts on a frame: the moment to `show` the next. Returns a way to stop. */
  onFrame(listener: Listener<number>): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #replace(channel: number, picture: Picture): void {
    if (!Number.isInteger(channel) || !this.#messages[channel]) {
      throw new TegrasimError("bad-option", `there is no camera channel ${channel}; use 0 to ${CAMERA_CHANNELS - 1}`);
    }
    const next = toMessage(picture);
    this.#engine.act(() => this.#send(channel, next));
    this.#messages[channel] = { ...this.#messages[channel], next };
  }

  #port(channel: number): Member | undefined {
    return this.#engine.hardware.find(CSI)?.find(PORT, channel);
  }

  #send(channel: number, message: Uint8Array): void {
    if (!this.#port(channel)?.send(message))
      throw new TegrasimError("too-large", "there is no memory for the picture; give a smaller one");
  }
}
