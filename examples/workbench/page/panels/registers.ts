import type { FieldInfo } from "tegrasim/browser/in-thread";
import type { Status } from "../../worker/bench.ts";
import type { BlockInfo, RegisterList } from "../../worker/inspect.ts";
import { bench } from "../bench.ts";
import { h, moveWithArrows, setText } from "../dom.ts";
import { hex } from "../format.ts";

/** While the machine runs, a change stays marked for this long. After a step it stays until the next. */
const MARK_NS = 1e9;

/** A value on the page, which is marked when it changes. */
class Reading {
  readonly element = h("span", "value");
  #changedAtNs = -Infinity;

  show(text: string, nowNs: number, markNs: number): boolean {
    const before = this.element.textContent;
    if (before !== "" && before !== text) this.#changedAtNs = nowNs;
    setText(this.element, text);
    return this.element.classList.toggle("changed", nowNs - this.#changedAtNs <= markNs);
  }
}

function bitsOf({ mask, shift }: FieldInfo): string {
  const top = 31 - Math.clz32(mask);
  return top === shift ? `${top}` : `${top}:${shift}`;
}

/** One register. Its fields are built when it is first opened. */
class Row {
  readonly element: HTMLDetailsElement;
  readonly register: RegisterList[number];
  hasChanged = false;
  readonly #reading = new Reading();
  #fields: Reading[] | undefined;

  constructor(register: RegisterList[number]) {
    const summary = h(
      "summary",
      { tabIndex: -1 },
      h("span", "place", hex(register.offset, 3)),
      h("span", {}, register.name),
      this.#reading.element,
    );
    this.register = register;
    this.element = h("details", {}, summary);
  }

  show(value: number, nowNs: number, markNs: number): void {
    if (this.#reading.show(hex(value, 8), nowNs, markNs)) this.hasChanged = true;
    if (this.element.open) this.#fields ??= this.#addFields();
    this.#fields?.forEach((reading, index) => {
      const { mask, shift } = this.register.fields[index];
      const bits = (value & mask) >>> shift;
      reading.show(bits > 9 ? `${bits} = ${hex(bits)}` : `${bits}`, nowNs, markNs);
    });
  }

  #addFields(): Reading[] {
    const { fields, reset } = this.register;
    const readings = fields.map(() => new Reading());
    const line = (place: string, name: string, value: Node): HTMLElement =>
      h("div", "field", h("span", "place", place), h("span", {}, name), value);
    this.element.append(
      ...fields.map((field, index) => line(bitsOf(field), field.name, readings[index].element)),
      line("", "after a reset", h("span", "value", hex(reset, 8))),
    );
    return readings;
  }
}

/** One block's registers, with their live values. */
export class RegisterView {
  readonly element: HTMLElement;
  block: BlockInfo | undefined;
  readonly #title = h("h3");
  readonly #facts = h("p", "note");
  readonly #list = h("div", "register-list");
  readonly #filter = h("input", {
    type: "search",
    placeholder: "Find a register or field",
    ariaLabel: "Find a register or field",
  });
  readonly #changedOnly = h("input", { type: "checkbox" });
  #rows: Row[] = [];

  constructor() {
    const controls = h("div", "row", this.#filter, h("label", {}, this.#changedOnly, "Changing"));
    this.element = h(
      "section",
      { className: "registers", ariaLabel: "Registers" },
      this.#title,
      this.#facts,
      controls,
      this.#list,
    );
    controls.oninput = () => this.#applyFilter();
    moveWithArrows(this.#list, "summary");
  }

  async open(block: BlockInfo, registerName?: string): Promise<void> {
    this.#rows = (await bench.registers(block.name)).map((register) => new Row(register));
    this.block = block;
    this.#filter.value = "";
    this.#changedOnly.checked = false;
    setText(this.#title, block.name);
    const why =
      block.model === "unmodelled" ? "It is not modelled, and reads as zero." : "It has no registers on the bus.";
    this.#list.replaceChildren(...this.#rows.map((row) => row.element));
    if (this.#rows.length === 0) this.#list.append(h("p", "empty", why));
    this.#list.scrollTop = 0;
    this.#applyFilter();
    const wanted = this.#rows.find(({ register }) => register.name === registerName)?.element;
    if (!wanted) return;
    wanted.open = true;
    wanted.className = "wanted";
    wanted.querySelector("summary")?.focus();
  }

  showState(state: string): void {
    const interrupts = this.block?.onChip?.interrupts ?? [];
    const lines =
      interrupts.length > 2
        ? `${interrupts.length} interrupts`
        : interrupts.map((number) => `SPI ${number}`).join(", ");
    setText(this.#facts, [this.block?.model, state, lines].filter(Boolean).join(" · "));
  }

  async refresh({ nowNs, state }: Status): Promise<void> {
    const rows = this.#rows;
    const values = this.block ? await bench.registerValues(this.block.name) : [];
    for (const [index, row] of rows.entries()) row.show(values[index], nowNs, state === "running" ? MARK_NS : 0);
    if (this.#changedOnly.checked) this.#applyFilter();
  }

  #applyFilter(): void {
    const text = this.#filter.value.trim().toUpperCase();
    for (const { element, register, hasChanged } of this.#rows) {
      const matches = [register, ...register.fields].some(({ name }) => name.toUpperCase().includes(text));
      element.hidden = !matches || (this.#changedOnly.checked && !hasChanged);
    }
    this.#list.querySelector("details:not([hidden]) summary")?.setAttribute("tabindex", "0");
  }
}
