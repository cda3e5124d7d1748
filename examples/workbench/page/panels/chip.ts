import type { BlockInfo, BlockStates } from "../../worker/inspect.ts";
import { bench } from "../bench.ts";
import { h, moveWithArrows, setAttribute } from "../dom.ts";
import { frequency } from "../format.ts";
import type { Panel, Subject } from "../tabs.ts";
import { type Area, BOARD, DIE, labelOf, UNMODELLED } from "./floor-plan.ts";
import { RegisterView } from "./registers.ts";

const STATES = { busy: "Busy", clocked: "Clocked", gated: "No clock, or in reset", off: "No power" };
/** A block stays lit for this much virtual time after its last work, so that it does not flicker. */
const AFTERGLOW_NS = 300e6;

type State = BlockStates[string];

/** At first, a block with few registers that the demo keeps changing. */
let lastChosen = "gr2d@54140000";

function describe(block: BlockInfo, { powered, clockHz, inReset }: State): string {
  if (!powered) return "no power";
  const clock = clockHz === 0 ? "no clock" : block.onChip?.hasClock && frequency(clockHz);
  return ["powered", clock, inReset && "in reset"].filter(Boolean).join(", ");
}

export async function createPanel(): Promise<Panel> {
  const blocks = await bench.blocks();
  const registers = new RegisterView();
  const tiles = new Map<string, { button: HTMLElement; block: BlockInfo; workCount?: number; busyAtNs: number }>();

  async function show({ device = "", register }: Subject): Promise<void> {
    const block = blocks.find(({ name }) => name === device);
    if (!block) return;
    lastChosen = device;
    for (const [name, { button }] of tiles) {
      button.ariaPressed = String(name === device);
      button.tabIndex = name === device || (!tiles.has(device) && name === blocks[0].name) ? 0 : -1;
    }
    await registers.open(block, register);
  }

  function drawTiles(area: Area): HTMLElement {
    const members = blocks.filter((block) => !tiles.has(block.name) && area.holds(block));
    const buttons = members.map((block) => {
      // On a narrow screen the registers are below the diagram.
      const onclick = (): Promise<void> =>
        show({ device: block.name }).then(() =>
          registers.element.querySelector("h3")?.scrollIntoView({ block: "nearest" }),
        );
      const button = h("button", { type: "button", className: "tile", onclick }, labelOf(block, members));
      button.dataset.device = block.name;
      tiles.set(block.name, { button, block, busyAtNs: -Infinity });
      return button;
    });
    const order = new Intl.Collator("en", { numeric: true });
    return h("div", "tiles", ...buttons.sort((a, b) => order.compare(a.textContent, b.textContent)));
  }

  const drawArea = (area: Area): HTMLElement =>
    h("section", `area span-${area.width}`, h("h3", {}, area.title), drawTiles(area));
  const legend = Object.entries(STATES).map(([state, label]) => h("li", {}, h("i", `swatch ${state}`), label));
  const diagram = h(
    "div",
    "diagram",
    h("ul", "legend", ...legend),
    h("div", "die", ...DIE.map(drawArea)),
    drawArea(BOARD),
    h("details", "area", h("summary", {}, UNMODELLED.title), drawTiles(UNMODELLED)),
  );
  moveWithArrows(diagram, ".tile");
  await show({ device: tiles.has(lastChosen) ? lastChosen : blocks.find(({ hasRegisters }) => hasRegisters)?.name });

  async function refresh(status: Parameters<Panel["refresh"]>[0]): Promise<void> {
    const [states] = await Promise.all([bench.blockStates(), registers.refresh(status)]);
    for (const [name, tile] of tiles) {
      const state = states[name];
      if (tile.workCount !== undefined && tile.workCount !== state.workCount) tile.busyAtNs = status.nowNs;
      tile.workCount = state.workCount;
      const working = status.nowNs - tile.busyAtNs < AFTERGLOW_NS ? "busy" : "clocked";
      const look = !state.powered ? "off" : state.inReset || state.clockHz === 0 ? "gated" : working;
      setAttribute(tile.button, "class", `tile ${look}${state.hasFinding ? " blamed" : ""}`);
      setAttribute(tile.button, "title", `${name}: ${describe(tile.block, state)}${look === "busy" ? ", busy" : ""}`);
    }
    if (registers.block) registers.showState(describe(registers.block, states[registers.block.name]));
  }

  return { element: h("div", "chip", diagram, registers.element), refresh, show };
}
