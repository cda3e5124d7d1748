import { Origin } from "../../../bindings/images/origin.ts";
import type { Picture } from "../../../bindings/index.ts";
import { read } from "../../node/files.ts";
import { repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

async function readPicture(path: string): Promise<Picture> {
  const bytes = await read(path, false);
  const { convertIndexedToRgb, decode } = await import("fast-png");
  try {
    const png = decode(bytes);
    const { width, height, palette } = png;
    if (!palette && png.depth < 8) throw new Error(`it has ${png.depth}-bit greys`);
    const values = palette ? convertIndexedToRgb(png) : png.data;
    const channels = values.length / (width * height);
    const shift = png.depth === 16 ? 8 : 0;
    const data = new Uint8Array(4 * width * height);
    for (let pixel = 0; pixel < width * height; pixel++) {
      for (let colour = 0; colour < 3; colour++) {
        data[4 * pixel + colour] = values[channels * pixel + (channels < 3 ? 0 : colour)] >> shift;
      }
    }
    return { width, height, data };
  } catch (error) {
    throw new Origin(path, "bad-option").error(
      `it cannot be read as a picture (${(error as Error).message})`,
      "give a PNG file",
    );
  }
}

export const camera: Feature<{ camera?: string[] }> = {
  declare(command) {
    command.option(
      "--camera <[channel:]file.png>",
      "capture this picture, not the test pattern (repeatable)",
      repeated,
    );
  },

  async start({ camera: pictures = [] }, { machine }) {
    for (const text of pictures) {
      const [, channel = "0", path] = /^(?:(\d+):)?(.*)$/s.exec(text) ?? [];
      machine.camera.show(await readPicture(path), Number(channel));
    }
    return undefined;
  },
};
