import type { World } from "../../../worker/inspect.ts";
import { bench } from "../../bench.ts";
import { h } from "../../dom.ts";
import { action, type Instrument, inputSwitch, section } from "./instrument.ts";

const CABLES: Record<string, string> = { hdmi: "HDMI", dp: "DisplayPort" };

export function plugs({ inputs }: World): Instrument {
  const cables = inputs
    .filter(({ name }) => name.endsWith("connected"))
    .map(({ name, device }) => inputSwitch(name, `${CABLES[device] ?? device} monitor plugged in`));
  const keys = inputs
    .filter(({ name }) => name.startsWith("key."))
    .map(({ name }) => action(`Press ${name.slice("key.".length)}`, () => bench.pressKey(name)));
  return {
    element: section("Plugs and buttons", "plugs", ...cables.map(({ element }) => element), h("div", "row", ...keys)),
    update(world) {
      for (const cable of cables) cable.update(world);
    },
  };
}
