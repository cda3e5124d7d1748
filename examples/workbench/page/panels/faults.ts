import type { FaultInfo } from "tegrasim/browser/in-thread";
import { bench } from "../bench.ts";
import { h } from "../dom.ts";
import type { Panel } from "../tabs.ts";

const shortName = ({ name }: FaultInfo): string => name.slice(name.lastIndexOf(":") + 1);

/** Blocks of one kind have the same faults, and share a switch for each. */
function groupAlike(faults: FaultInfo[]): FaultInfo[][] {
  const groups = new Map<string, FaultInfo[]>();
  for (const fault of faults) {
    const key = shortName(fault) + fault.summary;
    groups.set(key, [...(groups.get(key) ?? []), fault]);
  }
  return [...groups.values()];
}

function drawSwitch(group: FaultInfo[]): { element: HTMLElement; update(armed: Set<string>): void } {
  const [first] = group;
  const options = group.map(({ name, device }) => h("option", { value: name }, device));
  const chooser = h("select", { ariaLabel: `The block for ${shortName(first)}` }, ...options);
  const box = h("input", {
    type: "checkbox",
    role: "switch",
    onchange: () => bench.setFault(chooser.value, box.checked),
  });
  const title = h("label", {}, box, h("strong", {}, shortName(first)));
  const device = group.length > 1 ? chooser : h("code", "note", first.device);
  return {
    element: h("li", {}, h("div", "row", title, device), h("p", "note", first.summary)),
    update(armed) {
      box.checked = armed.has(chooser.value);
    },
  };
}

export async function createPanel(): Promise<Panel> {
  const switches = groupAlike(await bench.faults()).map(drawSwitch);
  const filter = h("input", { type: "search", placeholder: "Find a fault", ariaLabel: "Find a fault" });
  filter.oninput = () => {
    const text = filter.value.trim().toLowerCase();
    for (const { element } of switches) element.hidden = !element.textContent.toLowerCase().includes(text);
  };
  const about = h(
    "p",
    "note",
    "Hardware that misbehaves on demand. A fault strikes once, and then its switch goes back.",
  );
  const list = h("ul", "switches", ...switches.map(({ element }) => element));
  return {
    element: h("div", "sheet", h("div", "row", about, filter), list),
    async refresh() {
      const armed = new Set((await bench.faults()).filter((fault) => fault.armed).map(({ name }) => name));
      for (const each of switches) each.update(armed);
    },
  };
}
