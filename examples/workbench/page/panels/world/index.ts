import { bench } from "../../bench.ts";
import { h } from "../../dom.ts";
import type { Panel } from "../../tabs.ts";
import { audio } from "./audio.ts";
import { camera } from "./camera.ts";
import { can } from "./can.ts";
import { plugs } from "./plugs.ts";
import { scope } from "./scope.ts";
import { thermal } from "./thermal.ts";

export async function createPanel(): Promise<Panel> {
  const first = await bench.world();
  const instruments = [thermal, scope, plugs, audio, camera, can].flatMap((create) => create(first) ?? []);
  return {
    element: h("div", "world", ...instruments.map(({ element }) => element)),
    async refresh() {
      const world = await bench.world();
      for (const instrument of instruments) instrument.update?.(world);
    },
  };
}
