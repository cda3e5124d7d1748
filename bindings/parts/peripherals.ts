import { PWM_CONTROLLER, THERMAL_PLANT } from "../chips/tegra210/peripherals.ts";
import type { Block } from "../core/block.ts";
import type { TreeNode } from "../devicetree/index.ts";
import { TegrasimError } from "../errors.ts";
import { formatSize } from "../size.ts";
import type { Board } from "./board.ts";
import { connectGpio, connectSupply } from "./gpio.ts";
import type { Part } from "./part.ts";

export const CAN_BUS = "can-bus";

const GMI_COMPATIBLES = ["nvidia,tegra20-gmi", "nvidia,tegra30-gmi"];
/** The properties that say how a chip select is wired, with the field of the GMI's CONFIG that has to agree. */
const GMI_WIRING = {
  "nvidia,snor-data-width-32bit": "BUS_WIDTH_32BIT",
  "nvidia,snor-mux-mode": "MUX_MODE",
  "nvidia,snor-rdy-active-before-data": "RDY_BEFORE_DATA",
  "nvidia,snor-rdy-active-high": "RDY_ACTIVE_HIGH",
  "nvidia,snor-adv-active-high": "ADV_ACTIVE_HIGH",
  "nvidia,snor-oe-active-high": "OE_ACTIVE_HIGH",
  "nvidia,snor-cs-active-high": "CS_ACTIVE_HIGH",
};
const NOR_BLOCK_BYTES = 64 << 10;
const MAX_MEMORY_BYTES = 128 << 20;

/** Hangs a part on the GMI above its node, if there is one. The GMI's own child stands for the chip select. */
function connectToGmi(part: Block, node: TreeNode, board: Board): void {
  let select = node;
  while (select.parent && board.blockOf(select.parent)?.model !== "tegra-gmi") select = select.parent;
  const gmi = select.parent && board.blockOf(select.parent);
  if (!gmi) return;
  const values = new Map(Object.entries(GMI_WIRING).map(([property, field]) => [field, Number(select.has(property))]));
  values.set("CS_SELECT", select.cells("ranges")[1] ?? select.cell("reg") ?? 0);
  const fields = gmi.registerAt(0)?.register.fields ?? [];
  const wiring = fields.reduce((bits, { name, shift, mask }) => bits | (((values.get(name) ?? 0) << shift) & mask), 0);
  gmi.member("parts").connect(part.member("bus"), wiring);
}

/** All the CAN controllers of a board share one bus. */
function wireCan(controller: Block, node: TreeNode, board: Board): void {
  connectToGmi(controller, node, board);
  const bus = board.hardware.find(CAN_BUS) ?? board.hardware.add(CAN_BUS, "can-bus");
  bus.member("nodes").connect(controller.member("node"));
  bus.member("medium").connect(controller.member("medium"));
}

function wireFan(fan: Block, node: TreeNode, board: Board): void {
  connectSupply(board, node, "fan-supply", fan.member("supply"));
  const isFirst = board.hardware.blocks.find(({ model }) => model === fan.model) === fan;
  if (isFirst) board.hardware.find(THERMAL_PLANT)?.member("heatsink").connect(fan.member("heatsink"));
}

function byteWidth(node: TreeNode, property: string, fallback: number): number {
  const width = node.cell(property) ?? fallback;
  if ([1, 2, 4].includes(width)) return width;
  throw new TegrasimError("bad-tree", `${node.path}: ${property} is ${width}; give 1, 2 or 4`);
}

function memoryBytes(node: TreeNode): number {
  const bytes = node.regions()[0]?.size ?? 0;
  if (bytes > 0 && bytes <= MAX_MEMORY_BYTES) return bytes;
  const way = `give it a reg of up to ${formatSize(MAX_MEMORY_BYTES)} that the ranges above it cover`;
  throw new TegrasimError("bad-tree", `${node.path} has ${bytes} bytes of address space; ${way}`);
}

/** The largest chip that fits in the node's window. */
function norBytes(node: TreeNode): number {
  const bytes = 2 ** (31 - Math.clz32(memoryBytes(node)));
  if (bytes >= NOR_BLOCK_BYTES) return bytes;
  throw new TegrasimError("bad-tree", `${node.path} is smaller than one erase block; give it at least 64K`);
}

export const PERIPHERALS: Part[] = [
  {
    compatible: ["nvidia,tegra186-pwm", "nvidia,tegra194-pwm"],
    model: "tegra-pwm",
    config: () => ({ single: true }),
    provides: PWM_CONTROLLER,
  },
  {
    compatible: ["pwm-fan"],
    model: "pwm-fan",
    config: (node, { tree }) => ({
      pulsesPerRevolution: tree.interrupts(node).length > 0 ? (node.cell("pulses-per-revolution") ?? 2) : 0,
    }),
    wire: wireFan,
  },
  {
    compatible: ["pwm-backlight"],
    model: "pwm-backlight",
    wire: (backlight, node, board) => {
      connectSupply(board, node, "power-supply", backlight.member("supply"));
      connectGpio(board, node, "enable-gpios", backlight.member("enable"));
    },
  },
  { compatible: GMI_COMPATIBLES, model: "tegra-gmi" },
  {
    compatible: ["cfi-flash"],
    model: "cfi-nor",
    config: (node) => ({ bytes: norBytes(node), width: byteWidth(node, "bank-width", 2) }),
    wire: connectToGmi,
  },
  { compatible: ["mtd-ram"], model: "sram", config: (node) => ({ bytes: memoryBytes(node) }), wire: connectToGmi },
  {
    compatible: ["nxp,sja1000"],
    model: "sja1000",
    config: (node) => ({
      oscillatorHz: node.cell("nxp,external-clock-frequency") || undefined,
      stride: byteWidth(node, "reg-io-width", 1),
    }),
    wire: wireCan,
  },
];
