import type { CodePlace, Finding } from "tegrasim/browser/in-thread";
import { bench } from "../bench.ts";
import { h, setText } from "../dom.ts";
import { hex, moment } from "../format.ts";
import { type Panel, showPanel } from "../tabs.ts";

const CALLERS = 5;

const nameOf = ({ symbol, address }: CodePlace): string => symbol ?? hex(address);
const link = (text: string, onclick: () => unknown): HTMLElement =>
  h("button", { type: "button", className: "link", onclick }, text);

function draw(
  { severity, rule, device, register, message, advice, backtrace = [], timeNs, core, pc }: Finding,
  count: HTMLElement,
): HTMLElement {
  const address = rule.startsWith("dma-") ? /0x[\da-f]+/.exec(message)?.[0] : undefined;
  const request = { device, address: Number(address), write: message.includes("write") };
  const origin = pc === undefined ? "" : `, core ${core}, pc ${hex(pc)}`;
  return h(
    "li",
    severity,
    h(
      "div",
      "row",
      h("span", "severity", severity),
      h("strong", {}, rule),
      h("span", "note", `at ${moment(timeNs, 6)}${origin}`, count),
    ),
    h("p", {}, advice ? `${message}; ${advice}` : message),
    backtrace.length > 0 && h("code", "note", backtrace.slice(0, CALLERS).map(nameOf).join(" ← ")),
    h(
      "div",
      "row",
      link(register ? `${device} ${register}` : device, () => showPanel("chip", { device, register })),
      address && link(`Translate ${address}`, () => showPanel("translation", request)),
    ),
  );
}

export function createPanel(): Panel {
  const list = h("ul");
  const empty = h("p", "empty", "Nothing so far. A scenario will change that.");
  let counts: HTMLElement[] = [];
  const clear = async (): Promise<void> => {
    await bench.clearFindings();
    list.replaceChildren();
    counts = [];
  };
  const about = h(
    "p",
    "note",
    "Rules of the hardware that software has broken, newest first. A real chip would say nothing.",
  );
  return {
    element: h(
      "div",
      "findings sheet",
      h("div", "row", about, h("button", { type: "button", onclick: clear }, "Clear")),
      empty,
      list,
    ),
    async refresh() {
      const findings = await bench.findings();
      empty.hidden = findings.length > 0;
      for (const [index, finding] of findings.entries()) {
        if (!counts[index]) {
          counts[index] = h("span");
          list.prepend(draw(finding, counts[index]));
        }
        setText(counts[index], finding.count > 1 ? `, ${finding.count} times in all` : "");
      }
    },
  };
}
