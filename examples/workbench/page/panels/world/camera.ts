import { CAMERA } from "../../../world.ts";
import { bench } from "../../bench.ts";
import { h } from "../../dom.ts";
import { action, type Instrument, section } from "./instrument.ts";

/** The picture, cropped to fill a frame. */
async function decode(file: File): Promise<ImageData> {
  const bitmap = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a picture that this browser can read. Give a PNG or a JPEG.`);
  });
  const { width, height } = CAMERA;
  const scale = Math.max(width / bitmap.width, height / bitmap.height);
  const [drawnWidth, drawnHeight] = [bitmap.width * scale, bitmap.height * scale];
  const context = new OffscreenCanvas(width, height).getContext("2d") as OffscreenCanvasRenderingContext2D;
  context.drawImage(bitmap, (width - drawnWidth) / 2, (height - drawnHeight) / 2, drawnWidth, drawnHeight);
  return context.getImageData(0, 0, width, height);
}

export function camera(): Instrument {
  const canvas = h("canvas", { ...CAMERA, id: "captured", role: "img", ariaLabel: "The last frame that was captured" });
  const picker = h("input", { type: "file", accept: "image/*", id: "picture", hidden: true });
  const capture = async (): Promise<void> => {
    const { width, height, data } = await bench.capture();
    canvas.getContext("2d", { alpha: false })?.putImageData(new ImageData(data, width, height), 0, 0);
  };
  picker.onchange = async () => {
    const [file] = picker.files ?? [];
    picker.value = "";
    if (!file) return;
    const { width, height, data } = await decode(file);
    await bench.showCamera({ width, height, data });
    await capture();
  };
  const choose = h("button", { type: "button", onclick: () => picker.click() }, "Show it a picture…");
  return {
    element: section(
      "Camera",
      "camera",
      h("div", "row", canvas, h("div", "stack", action("Capture", capture), choose)),
      picker,
    ),
  };
}
