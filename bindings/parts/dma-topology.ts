// Finds the way to memory for each DMA interface of a part: through IOMMUs, a memory controller or a bus's windows.
import type { Block, Member } from "../core/block.ts";
import type { DeviceTree, TreeNode } from "../devicetree/index.ts";
import type { Reference } from "../devicetree/tree.ts";
import { Origin } from "../images/origin.ts";
import type { Board } from "./board.ts";

/** Each link of a chain multiplies the reads of a cold walk. */
const MAX_CHAIN = 4;
const MAX_WINDOWS = 4;

/** The cell counts that each IOMMU's binding allows. Tegra's SMMUs take one. */
const CELLS: Record<string, number[]> = {
  "arm-smmu-v2": [1, 2],
  "exynos-sysmmu-v3": [0],
  "exynos-sysmmu-v5": [0],
  "tegra20-mc": [0],
};

type Route = [to: Member | undefined, stream?: number];

export function treeError(tree: DeviceTree, node: TreeNode, cause: string): Error {
  return new Origin(tree.name, "bad-tree").error(`${node.path}: ${cause}`, "correct the tree's source");
}

/** Interface `n` takes entry `n` of `iommus`. With no entry, an empty one or a disabled IOMMU, it bypasses them. */
export function wireDma(block: Block, node: TreeNode, board: Board): void {
  const entries = iommusOf(node, board);
  checkChain([node], board);
  if (entries.some(Boolean) && block.find("memory")) {
    throw treeError(board.tree, node, 'it reaches memory directly, so it cannot have "iommus"');
  }
  const ports: Member[] = [];
  for (let port = block.find("dma"); port; port = block.find("dma", ports.length)) ports.push(port);
  ports.forEach((port, index) => {
    const entry = entries[index];
    const iommu = entry && board.resolve("iommu", entry.node, entry.args);
    const [to, stream] =
      viaStreamIds(node, index, ports.length, board) ??
      viaGart(node, board) ??
      (iommu ? [iommu, entry.args[0]] : (behindSmmu(block, node, board) ?? [windowOf(node.parent, board)]));
    to?.connect(port, stream);
  });
}

/** The entries of `iommus` in their places, with the empty ones. */
function iommusOf(node: TreeNode, board: Board): (Reference | undefined)[] {
  const references = board.tree.references(node, "iommus", "#iommu-cells");
  const cells = node.cells("iommus");
  const entries: (Reference | undefined)[] = [];
  for (let next = 0; next < cells.length; next++) {
    const entry = cells[next] === 0 ? undefined : references.shift();
    entries.push(entry);
    if (!entry) continue;
    next += entry.args.length;
    const model = board.blockOf(entry.node)?.model;
    const allowed = model ? (CELLS[model] ?? [1]) : [entry.args.length];
    if (!allowed.includes(entry.args.length)) {
      const cause = `#iommu-cells is ${entry.args.length}, but this IOMMU takes ${allowed.join(" or ")}`;
      throw treeError(board.tree, entry.node, `${cause} (${node.path} refers to it)`);
    }
  }
  return entries;
}

function checkChain(path: TreeNode[], board: Board): void {
  for (const next of new Set(iommusOf(path[path.length - 1], board).map((entry) => entry?.node))) {
    if (!next?.enabled) continue;
    const chain = [...path, next].map((each) => each.path).join(" -> ");
    if (path.includes(next)) throw treeError(board.tree, next, `"iommus" makes a cycle: ${chain}`);
    if (path.length > MAX_CHAIN) {
      throw treeError(board.tree, path[0], `a chain has at most ${MAX_CHAIN} IOMMUs, unlike ${chain}`);
    }
    checkChain([...path, next], board);
  }
}

/** The entries of a list that refer to a block of one of these models. */
function referencesTo(models: RegExp, node: TreeNode, list: string, cells: string | number, board: Board): Reference[] {
  if (!node.has(list) || !board.hardware.blocks.some((block) => models.test(block.model))) return [];
  return board.tree.references(node, list, cells).filter((each) => models.test(board.blockOf(each.node)?.model ?? ""));
}

const STREAM_ID_MC = /^tegra(186|194)-mc$/;

/** From Tegra186 on, `interconnects` names a device's memory clients: one for each interface, or a reader and a writer. */
function viaStreamIds(node: TreeNode, index: number, interfaces: number, board: Board): Route | undefined {
  const clients = referencesTo(STREAM_ID_MC, node, "interconnects", "#interconnect-cells", board);
  const reader = clients[index];
  if (!reader) return undefined;
  const writer = interfaces === 1 ? (clients[1] ?? reader) : reader;
  const ids = [reader, writer].map((client) => client.args[0]);
  if (!ids.every((id) => id < 256)) throw treeError(board.tree, node, '"interconnects" needs client numbers below 256');
  return [board.blockOf(reader.node)?.member("clients"), ids[0] + 256 * ids[1]];
}

function behindSmmu(block: Block, node: TreeNode, board: Board): Route | undefined {
  const [mc] = block.find("clients") ? referencesTo(STREAM_ID_MC, node, "nvidia,memory-controller", 0, board) : [];
  return mc && [board.blockOf(mc.node)?.member("translated")];
}

/** The GART serves every client, and only a device's hot reset says which one it is. */
function viaGart(node: TreeNode, board: Board): Route | undefined {
  const [reset] = referencesTo(/^tegra20-mc$/, node, "resets", "#reset-cells", board);
  return reset && [board.blockOf(reset.node)?.member("clients"), reset.args[0]];
}

/** The nearest bus from this one up whose `dma-ranges` move or limit addresses. Its block is made on first use. */
function windowOf(start: TreeNode | undefined, board: Board, depth = 0): Member | undefined {
  let bus = start;
  while (bus?.parent && !bus.properties.get("dma-ranges")?.length) bus = bus.parent;
  if (!bus?.parent) return undefined;
  if (depth === MAX_WINDOWS) throw treeError(board.tree, bus, `"dma-ranges" nest more than ${MAX_WINDOWS} deep`);
  const name = `${bus.path.slice(1)}/dma-ranges`;
  let block = board.hardware.find(name);
  if (!block) {
    block = board.hardware.add(name, "dma-window", windowsOf(bus, bus.parent, board.tree));
    windowOf(bus.parent, board, depth + 1)?.connect(block.member("dma"));
  }
  return block.member("clients");
}

function windowsOf(bus: TreeNode, parent: TreeNode, tree: DeviceTree): Record<string, number[]> {
  const widths = [bus.addressCells, parent.addressCells, bus.sizeCells];
  const width = widths[0] + widths[1] + widths[2];
  const cells = bus.cells("dma-ranges");
  if (cells.length === 0 || cells.length % width !== 0) {
    throw treeError(tree, bus, `"dma-ranges" has ${cells.length} cells, but each window takes ${width}`);
  }
  const columns: number[][] = [[], [], []];
  for (let next = 0, column = 0; next < cells.length; column = (column + 1) % widths.length) {
    const value = cells.slice(next, next + widths[column]).reduce((high, cell) => high * 2 ** 32 + cell, 0);
    columns[column].push(Math.min(value, Number.MAX_SAFE_INTEGER));
    next += widths[column];
  }
  return { starts: columns[0], targets: columns[1], sizes: columns[2] };
}
