import type { World } from "../../../worker/inspect.ts";
import { bench } from "../../bench.ts";
import { h } from "../../dom.ts";

/** A part of the World panel. A board that lacks its hardware has none. */
export interface Instrument {
  element: HTMLElement;
  update?(world: World): void;
}

export function section(title: string, className: string, ...children: Parameters<typeof h>[2][]): HTMLElement {
  return h("section", className, h("h3", {}, title), ...children);
}

export const inputValue = ({ inputs }: World, name: string): number =>
  inputs.find((input) => input.name === name)?.value ?? 0;

export function inputSwitch(name: string, label: string): Required<Instrument> {
  const box = h("input", { type: "checkbox", role: "switch", onchange: () => bench.setInput(name, box.checked) });
  return {
    element: h("label", {}, box, label),
    update(world) {
      box.checked = inputValue(world, name) !== 0;
    },
  };
}

/** A button that takes no second click until its work is done. */
export function action(label: string, work: () => Promise<unknown>): HTMLElement {
  const button = h("button", { type: "button" }, label);
  button.onclick = async () => {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    await work().finally(() => {
      button.ariaBusy = "false";
    });
  };
  return button;
}
