// The instruments. Each is loaded when it is first shown, and only the one in sight is kept fresh.
import type { Status } from "../worker/bench.ts";
import { on } from "./bench.ts";
import { byId, h, moveWithArrows, setText } from "./dom.ts";

/** Something for a panel to show. */
export interface Subject {
  device?: string;
  register?: string;
  address?: number;
  write?: boolean;
  spanNs?: number;
}

/** It is made for one machine, and made anew for the next. */
export interface Panel {
  element: HTMLElement;
  refresh(status: Status): Promise<void>;
  show?(subject: Subject): unknown;
}

const TABS = {
  chip: { label: "Chip", load: () => import("./panels/chip.ts") },
  world: { label: "World", load: () => import("./panels/world/index.ts") },
  host1x: { label: "host1x", load: () => import("./panels/host1x.ts") },
  translation: { label: "Translation", load: () => import("./panels/translation.ts") },
  faults: { label: "Faults", load: () => import("./panels/faults.ts") },
  findings: { label: "Findings", load: () => import("./panels/findings.ts") },
};
type TabName = keyof typeof TABS;

const panels = new Map<TabName, Promise<Panel>>();
const findingCount = h("span", { className: "count", hidden: true });
const body = h("div", { role: "tabpanel", id: "panel" });
const tabs = (Object.keys(TABS) as TabName[]).map((name) => {
  const properties = { type: "button", role: "tab", id: `tab-${name}`, onclick: () => showPanel(name) } as const;
  return h("button", properties, TABS[name].label, name === "findings" && findingCount);
});
let current: { name: TabName; panel?: Panel } | undefined;

/** With a subject, even an empty one, the panel is also scrolled into sight. */
export async function showPanel(name: TabName, subject?: Subject): Promise<void> {
  const shown: typeof current = { name };
  current = shown;
  for (const tab of tabs) {
    tab.ariaSelected = String(tab.id === `tab-${name}`);
    tab.tabIndex = tab.id === `tab-${name}` ? 0 : -1;
  }
  const loading = panels.get(name) ?? TABS[name].load().then(({ createPanel }) => createPanel());
  panels.set(name, loading);
  const panel = await loading;
  if (current !== shown) return;
  shown.panel = panel;
  body.setAttribute("aria-labelledby", `tab-${name}`);
  body.replaceChildren(panel.element);
  if (!subject) return;
  body.scrollIntoView({ block: "nearest" });
  await panel.show?.(subject);
}

export async function refreshPanel(status: Status): Promise<void> {
  findingCount.hidden = status.findings === 0;
  setText(findingCount, String(status.findings));
  const shown = current;
  await shown?.panel?.refresh(status).catch((error) => {
    // A panel may have asked about a machine that has just been replaced.
    if (current === shown) reportError(error);
  });
}

const list = h("div", { role: "tablist", ariaLabel: "Instruments" }, ...tabs);
moveWithArrows(list, "button");
byId("panels").append(list, body);
on("machine", () => {
  panels.clear();
  if (current) void showPanel(current.name);
});
