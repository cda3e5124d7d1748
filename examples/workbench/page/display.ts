import type { ScreenInfo } from "tegrasim/browser/in-thread";
import { bench, on } from "./bench.ts";
import { byId, h, setText } from "./dom.ts";

const canvas = byId<HTMLCanvasElement>("display");
const chooser = byId<HTMLSelectElement>("screen");

/** Asks for each picture after the last has been painted, so that none queue up. */
export async function startDisplay(): Promise<never> {
  const context = canvas.getContext("2d", { alpha: false }) as CanvasRenderingContext2D;
  chooser.onchange = () => bench.chooseScreen(chooser.value);
  on("machine", () => chooser.replaceChildren());
  for (;;) {
    const frame = await bench.nextPicture();
    await new Promise(requestAnimationFrame);
    canvas.hidden = !frame;
    byId("no-signal").hidden = Boolean(frame);
    if (!frame) continue;
    const { width, height, data } = frame;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.putImageData(new ImageData(data, width, height), 0, 0);
    if (performance.getEntriesByName("picture").length < 2) performance.mark("picture");
  }
}

export function showScreens(screens: ScreenInfo[]): void {
  const lit = screens.filter((screen) => screen.lit);
  if (lit.map(({ name }) => name).join() !== [...chooser.options].map(({ value }) => value).join()) {
    chooser.replaceChildren(...lit.map(({ name }) => h("option", {}, name)));
    chooser.hidden = lit.length < 2;
    void bench.chooseScreen(undefined);
  }
  const shown = lit.find(({ name }) => name === chooser.value);
  setText(
    byId("mode"),
    shown ? `${shown.name} · ${shown.width} × ${shown.height} · ${shown.refreshHz.toFixed(0)} Hz` : "",
  );
}
