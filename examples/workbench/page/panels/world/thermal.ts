import type { Sample } from "../../../worker/history.ts";
import type { World } from "../../../worker/inspect.ts";
import { HISTORY, ZONES } from "../../../world.ts";
import { bench } from "../../bench.ts";
import { h, plot, setAttribute, setText, svg } from "../../dom.ts";
import { type Instrument, inputSwitch, inputValue, section } from "./instrument.ts";

const TOP = { celsius: 120, rpm: 6000 };
const WIDTH = HISTORY.length - 1;

function slider(name: string, label: string, look: string, max: number, unit: string): Required<Instrument> {
  const range = h("input", { type: "range", min: "0", max: String(max), ariaLabel: `${label}, in ${unit}` });
  const reading = h("span", "value");
  range.oninput = () => bench.setInput(name, range.valueAsNumber);
  return {
    element: h("label", `slider ${look}`, h("span", {}, label), range, reading),
    update(world) {
      const value = Math.round(inputValue(world, name));
      if (!range.matches(":active") && range.valueAsNumber !== value) range.valueAsNumber = value;
      setText(reading, `${value} ${unit}`);
    },
  };
}

/** `height` runs from 0 to 1. The newest sample is at the right edge. */
function curve(history: Sample[], height: (sample: Sample) => number): string {
  const start = WIDTH + 1 - history.length;
  return history
    .map((sample, index) => `${index ? "L" : "M"}${start + index} ${(100 - 100 * height(sample)).toFixed(1)}`)
    .join("");
}

const scale = (top: number, unit: string): HTMLElement =>
  h("div", "scale", ...[`${top} ${unit}`, `${(top * 2) / 3}`, `${top / 3}`, "0"].map((mark) => h("span", {}, mark)));

export function thermal({ inputs }: World): Instrument {
  const controls = ZONES.map(({ input, label }, zone) => slider(input, label, `zone-${zone}`, TOP.celsius, "°C"));
  if (inputs.some(({ name }) => name === "thermal-plant")) {
    controls.push(
      inputSwitch("thermal-plant", "Let load heat it, and the fan cool it"),
      slider("load.cpu", "Load", "load", 100, "%"),
    );
  }
  const zones = ZONES.map((_, zone) => svg("path", { class: `curve zone-${zone}` }));
  const fan = svg("path", { class: "fan" });
  const grid = svg("path", { class: "grid", d: `M0 33.3H${WIDTH}M0 66.7H${WIDTH}` });
  const speed = h("span", { className: "value", id: "fan-speed" });
  const chart = plot(
    WIDTH,
    100,
    "Temperatures and fan speed over the last 30 seconds",
    grid,
    fan,
    ...zones.toReversed(),
  );
  const caption = h(
    "div",
    "axis",
    h("span", {}, "30 s ago"),
    h("span", "fan-reading", h("i", "swatch fan"), "Fan ", speed),
    h("span", {}, "now"),
  );
  const figure = h("div", "chart", scale(TOP.celsius, "°C"), chart, scale(TOP.rpm, "rpm"), caption);

  return {
    element: section("Temperature", "thermal", h("div", "controls", ...controls.map(({ element }) => element)), figure),
    update(world) {
      const { history, gauges } = world;
      for (const control of controls) control.update(world);
      for (const [zone, path] of zones.entries()) {
        setAttribute(
          path,
          "d",
          curve(history, ({ celsius }) => celsius[zone] / TOP.celsius),
        );
      }
      const area = `${curve(history, ({ fanRpm }) => fanRpm / TOP.rpm)}V100H${WIDTH + 1 - history.length}z`;
      if (history.length > 0) setAttribute(fan, "d", area);
      const rpm = gauges.find(({ name }) => name.endsWith("fan-speed"))?.value;
      setText(speed, rpm === undefined ? "not fitted" : `${Math.round(rpm)} rpm`);
    },
  };
}
