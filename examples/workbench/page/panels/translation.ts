import type { Translation, TranslationStage, TranslationStep } from "tegrasim/browser/in-thread";
import { bench } from "../bench.ts";
import { h } from "../dom.ts";
import { hex } from "../format.ts";
import { type Panel, type Subject, showPanel } from "../tabs.ts";

function drawStep(device: string, { kind, name, value, address, stages = [] }: TranslationStep): HTMLElement {
  const onclick = (): Promise<void> => showPanel("chip", { device, register: name });
  const what =
    kind === "register"
      ? ["Looks at ", h("button", { type: "button", className: "link", onclick }, name)]
      : [`Reads the ${name} entry at `, h("code", {}, hex(address ?? 0, 8))];
  return h("li", {}, h("div", "row", h("span", {}, ...what), h("code", {}, hex(value, 8))), ...stages.map(drawStage));
}

function drawStage({ device, stream, input, steps, cached, failedRead, output, fault }: TranslationStage): HTMLElement {
  const held =
    cached &&
    `Its TLB holds ${hex(cached.output, 8)}${cached.stale ? ", which is stale, and which it uses" : ", which agrees"}.`;
  return h(
    "section",
    output === undefined ? "stage failed" : "stage",
    h("h3", {}, device, h("span", "note", ` takes ${hex(input, 8)} on stream ${stream}`)),
    h("ol", {}, ...steps.map((step) => drawStep(device, step))),
    failedRead && h("div", {}, h("p", {}, "The next entry cannot be read:"), ...failedRead.map(drawStage)),
    held && h("p", "note", held),
    h("p", "outcome", output === undefined ? `It faults: ${fault}.` : `It gives ${hex(output, 8)}.`),
  );
}

function draw({ device, address, write, stages, end, physical = 0 }: Translation): HTMLElement[] {
  const endings = {
    memory: `RAM at ${hex(physical, 8)}`,
    fault: "The request never reaches memory",
    "no-memory": `${hex(physical, 8)}, where no memory is`,
  };
  return [
    h("section", "stage", h("h3", {}, device, h("span", "note", ` ${write ? "writes" : "reads"} ${hex(address, 8)}`))),
    ...stages.map(drawStage),
    h("section", end === "memory" ? "stage" : "stage failed", h("h3", {}, endings[end])),
  ];
}

export async function createPanel(): Promise<Panel> {
  const masters = await bench.masters();
  const device = h("select", {}, ...masters.map((master) => h("option", {}, master.device)));
  const access = h("select", {}, h("option", {}, "read"), h("option", {}, "write"));
  const address = h("input", {
    className: "mono",
    size: 14,
    required: true,
    pattern: "(0[xX])?[0-9a-fA-F]{1,13}",
    title: "An address in hexadecimal",
  });
  const path = h("div", "path");
  const form = h(
    "form",
    "row",
    h("label", {}, "Master", device),
    h("label", {}, "Access", access),
    h("label", {}, "Address", address),
  );
  let drawn = "";

  async function refresh(): Promise<void> {
    if (!form.checkValidity()) return;
    const translation = await bench.translate(
      device.value,
      Number.parseInt(address.value, 16),
      access.value === "write",
    );
    const parts = draw(translation);
    const text = parts.map((part) => part.textContent).join();
    if (text !== drawn) path.replaceChildren(...parts);
    drawn = text;
  }

  function show(subject: Subject): void {
    device.value = subject.device ?? device.value;
    access.value = subject.write ? "write" : "read";
    address.value = hex(subject.address ?? 0x8000_0000, 8);
  }

  form.onsubmit = (event) => event.preventDefault();
  address.onchange = () => address.reportValidity();
  device.onchange = async () => show((await bench.masters())[device.selectedIndex]);
  show(masters.findLast((master) => master.address) ?? {});
  const about = h(
    "p",
    "note",
    "Follows one DMA request through the IOMMUs, with the tables as they are now. Looking changes nothing.",
  );
  return { element: h("div", "translation sheet", about, form, path), refresh, show };
}
