// Puts monitors and panels where a tree has outputs for them.
import type { Block } from "../core/block.ts";
import type { Config } from "../core/hardware.ts";
import type { TreeNode } from "../devicetree/index.ts";
import type { Board } from "../parts/board.ts";
import { connectGpio, connectSupply } from "../parts/gpio.ts";
import { monitorEdid } from "./edid.ts";

const DDC_ADDRESS = 0x50;
const VIRTUAL_CHANNELS = 4;
/** `HeadPort.Rgb` in assembly/machine/video.ts. */
const RGB_PORT = 1;
/** More bridges than any board has between an output and its panel. A tree could make a loop of them. */
const MAX_BRIDGES = 4;

/** On an output's node: its monitor starts unplugged. */
export const UNPLUGGED = "tegrasim,unplugged";

/** DSI panels that light up with no commands, and their sizes. */
const SELF_STARTING_PANELS: Record<string, [width: number, height: number]> = {
  "auo,b080uan01": [1200, 1920],
  "boe,tv080wum-nl0": [1200, 1920],
  "lg,acx467akm-7": [1080, 1920],
  "lg,ld070wx3-sl01": [800, 1280],
  "lg,lh500wx1-sd03": [720, 1280],
  "osddisplays,osd101t2045-53ts": [1920, 1200],
  "panasonic,vvx10f004b00": [1920, 1200],
};

/** The DPAUX block whose pads carry each of these buses. */
const DDC_PADS: Record<string, string> = { "i2c@7000c700": "dpaux@54040000", "i2c@7000d100": "dpaux@545c0000" };

function referredTo(board: Board, node: TreeNode, property: string): TreeNode | undefined {
  return board.tree.byPhandle(node.cell(property) ?? 0);
}

function blockReferredTo(board: Board, node: TreeNode, property: string): Block | undefined {
  const target = referredTo(board, node, property);
  return target && board.blockOf(target);
}

function addScreen(board: Board, name: string, model: string, config: Config, source: Block, port = 0): Block {
  const screen = board.hardware.add(board.hardware.find(name) ? `${source.name}/${name}` : name, model, config);
  screen.member("video").connect(source.member("video"), port);
  return screen;
}

/** An HDMI monitor starts plugged in. One on DisplayPort does not, unless it is a built-in panel. */
export function attachMonitor(sor: Block, board: Board): void {
  const node = board.nodeOf(sor);
  if (!node?.enabled) return;
  const kind = node.has("nvidia,dpaux") ? "dp" : "hdmi";
  const dpaux = blockReferredTo(board, node, "nvidia,dpaux");
  const builtIn = node.has("nvidia,panel") || referredTo(board, node, "nvidia,dpaux")?.child("aux-bus") !== undefined;
  const connected = (kind === "hdmi" || builtIn) && !node.has(UNPLUGGED);
  const monitor = addScreen(board, kind, "monitor", { edid: monitorEdid(kind), connected }, sor);
  if (dpaux?.find("aux")) {
    dpaux.member("aux").connect(monitor.member("aux"));
    dpaux.member("ddc").connect(monitor.member("ddc"), DDC_ADDRESS);
    dpaux.member("hotplug").connect(monitor.member("hotplug"));
  }
  connectGpio(board, node, "nvidia,hpd-gpio", monitor.member("hotplug"));
  const i2c = blockReferredTo(board, node, "nvidia,ddc-i2c-bus");
  i2c?.find("i2c.bus")?.connect(monitor.member("ddc"), DDC_ADDRESS);
  if (i2c) board.hardware.find(DDC_PADS[i2c.name])?.member("i2cPads").connect(monitor.member("ddcReaches"));
}

/** Each child of the node is a panel, on the virtual channel that its `reg` names. */
export function attachDsiPanels(dsi: Block, board: Board): void {
  const host = board.nodeOf(dsi);
  for (const node of host?.enabled ? host.children : []) {
    const channel = node.cell("reg") ?? VIRTUAL_CHANNELS;
    if (!node.enabled || channel >= VIRTUAL_CHANNELS) continue;
    const known = node.compatible.find((each) => Object.hasOwn(SELF_STARTING_PANELS, each));
    const [width, height] = known ? SELF_STARTING_PANELS[known] : [];
    const config = { channel, width, height, selfStarting: known !== undefined };
    const panel = addScreen(board, node.name, "dsi-panel", config, dsi, channel);
    dsi.member("dsi.bus").connect(panel.member("dsi"), channel);
    wirePanel(board, node, panel);
  }
}

/** The panel on a controller's parallel output, straight or through bridges such as an LVDS encoder. */
export function attachRgbPanel(controller: Block, controllerNode: TreeNode, board: Board): void {
  const output = controllerNode.child("rgb");
  if (!output?.enabled) return;
  const node = referredTo(board, output, "nvidia,panel") ?? endOfGraph(board, output);
  if (!node?.enabled) return;
  const timing = node.child("panel-timing");
  const config = { width: timing?.cell("hactive"), height: timing?.cell("vactive") };
  wirePanel(board, node, addScreen(board, node.name, "panel", config, controller, RGB_PORT));
}

function wirePanel(board: Board, node: TreeNode, panel: Block): void {
  connectSupply(board, node, "power-supply", panel.member("power"));
  connectGpio(board, node, "enable-gpios", panel.member("enable"));
}

/** Follows `remote-endpoint` links from device to device, never back the way it came. */
function endOfGraph(board: Board, start: TreeNode): TreeNode | undefined {
  let device = start;
  let entry: TreeNode | undefined;
  for (let hops = 0; hops <= MAX_BRIDGES; hops++) {
    const exit = [...device.walk()].find((node) => node !== entry && node.has("remote-endpoint"));
    entry = exit && referredTo(board, exit, "remote-endpoint");
    const owner = entry?.parent?.parent;
    if (!owner) break;
    device = owner.name === "ports" && owner.parent ? owner.parent : owner;
  }
  return device === start ? undefined : device;
}
