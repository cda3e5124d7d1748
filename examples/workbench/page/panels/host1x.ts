import type { ChannelStatus } from "tegrasim/drivers";
import type { Span } from "../../worker/timeline.ts";
import { bench } from "../bench.ts";
import { h, plot, setAttribute, setText, svg } from "../dom.ts";
import { duration, hex, moment } from "../format.ts";
import type { Panel } from "../tabs.ts";

const WIDTH = 1000;
const SPANS_NS = [20e6, 200e6, 2e9, 20e9];
const LOOKS = {
  running: "Running commands",
  engine: "Waiting for its engine",
  waiting: "Waiting for a syncpoint or lock",
  hung: "Hung",
};
const CLASSES: Record<number, string> = {
  1: "host1x",
  48: "VI",
  81: "gr2d",
  82: "gr2d",
  93: "VIC",
  112: "DC A",
  113: "DC B",
};

const lookOf = ({ state }: Span): string => (state in LOOKS ? state : "waiting");

function describe({ state, awaits }: ChannelStatus): string {
  if (awaits) return `awaits ${awaits.syncpoint} ≥ ${awaits.value}`;
  return state === "engine" || state === "lock" ? `awaits ${state}` : state;
}

/** Lanes that come as they are first needed, in the order of their numbers. */
class Lanes {
  readonly element = h("div", "lanes");
  readonly #lanes: { name: HTMLElement; value: HTMLElement; paths: SVGElement[] }[] = [];

  draw(id: number, name: string, value: string, shapes: Record<string, string>): void {
    if (!this.#lanes[id]) {
      const paths = Object.keys(shapes).map((look) => svg("path", { class: look }));
      const lane = { name: h("span"), value: h("span", "value"), paths };
      const row = h("div", "lane", lane.name, plot(WIDTH, 1, `${name} over time`, ...paths), lane.value);
      row.style.order = String(id);
      this.element.append(row);
      this.#lanes[id] = lane;
    }
    const lane = this.#lanes[id];
    setText(lane.name, name);
    setText(lane.value, value);
    for (const [index, shape] of Object.values(shapes).entries()) setAttribute(lane.paths[index], "d", shape);
  }
}

export function createPanel(): Panel {
  const options = SPANS_NS.map((ns) => h("option", { value: String(ns), selected: ns === 200e6 }, duration(ns)));
  const span = h("select", {}, ...options);
  const [channels, syncpoints] = [new Lanes(), new Lanes()];
  const [from, to] = [h("span"), h("span")];
  const empty = h("p", "empty", "No channel has run a job yet. Under Linux, try tegra-vic-blit.");
  const legend = Object.entries(LOOKS).map(([look, label]) => h("li", {}, h("i", `swatch ${look}`), label));
  const element = h(
    "div",
    "host1x sheet",
    h(
      "p",
      "note",
      "Channels feed commands to the engines, and syncpoints count the work that is done. While all channels are idle, their last work stays in sight.",
    ),
    h("div", "row", h("ul", "legend", ...legend), h("label", {}, "Width", span)),
    h("h3", {}, "Channels"),
    empty,
    channels.element,
    h("h3", {}, "Syncpoints"),
    syncpoints.element,
    h("div", "lane", h("span"), h("div", "axis", from, to)),
  );

  async function refresh(): Promise<void> {
    const spanNs = Number(span.value);
    const view = await bench.timeline(spanNs);
    const x = (timeNs: number): number =>
      Math.round(WIDTH * Math.min(Math.max(1 - (view.endNs - timeNs) / spanNs, 0), 1));
    const bar = ({ startNs, endNs }: Span): string =>
      `M${x(startNs)} 0H${Math.max(x(endNs), x(startNs) + 2)}V1H${x(startNs)}z`;
    empty.hidden = view.channels.length > 0;
    for (const { id, engineClass = 1, status, spans } of view.channels) {
      const shapes = Object.keys(LOOKS).map((look) => [
        look,
        spans
          .filter((each) => lookOf(each) === look)
          .map(bar)
          .join(""),
      ]);
      const name = `${id} · ${CLASSES[engineClass] ?? hex(engineClass)}`;
      channels.draw(id, name, describe(status), Object.fromEntries(shapes));
    }
    for (const { id, value, changesNs } of view.syncpoints) {
      const tick = [...new Set(changesNs.map(x))].map((at) => `M${at} .15V.85`).join("");
      syncpoints.draw(id, String(id), value.toLocaleString("en"), { tick });
    }
    setText(from, moment(view.endNs - spanNs));
    setText(to, moment(view.endNs));
  }

  return { element, refresh, show: ({ spanNs }) => Object.assign(span, { value: String(spanNs) }) };
}
