import type { World } from "../../../worker/inspect.ts";
import { h, plot, setAttribute, setText, svg } from "../../dom.ts";
import { duration, frequency } from "../../format.ts";
import { type Instrument, section } from "./instrument.ts";

const WIDTH = 1000;
const [HIGH, LOW] = [2, 8];
/** Each trace has a time base of its own, which shows this many periods. */
const PERIODS = 4;

function waveform(duty: number): string {
  if (duty <= 0 || duty >= 1) return `M0 ${duty <= 0 ? LOW : HIGH}H${WIDTH}`;
  const period = WIDTH / PERIODS;
  return `M0 ${LOW}${`V${HIGH}h${period * duty}V${LOW}h${period * (1 - duty)}`.repeat(PERIODS)}`;
}

export function scope({ gauges }: World): Instrument {
  const periods = gauges.filter(({ name }) => /(^|:)period\[\d\]$/.test(name));
  const traces = periods.map(({ name }) => {
    const [path, reading] = [svg("path", { class: "trace" }), h("span", "value")];
    const label = `PWM ${name.at(-2)}`;
    return {
      name,
      path,
      reading,
      element: h("div", "lane", h("span", {}, label), plot(WIDTH, 10, label, path), reading),
    };
  });
  return {
    element: section("PWM", "scope", ...traces.map(({ element }) => element)),
    update(world) {
      const gauge = (name: string): number => world.gauges.find((each) => each.name === name)?.value ?? 0;
      for (const { name, path, reading } of traces) {
        const [periodNs, duty] = [gauge(name), gauge(name.replace("period", "duty"))];
        setAttribute(path, "d", waveform(duty / 100));
        setAttribute(reading, "title", `A period of ${duration(periodNs)}`);
        setText(reading, periodNs ? `${frequency(1e9 / periodNs)}, ${Math.round(duty)}%` : "off");
      }
    },
  };
}
