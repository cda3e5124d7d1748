import type { Block } from "../core/block.ts";
import type { TreeNode } from "../devicetree/node.ts";
import type { Board } from "../parts/board.ts";
import type { Loading } from "./fixups.ts";

/** A kernel waits for each byte of its log to leave, and a simulated core pays for waiting: so, Linux's top rate. */
const CONSOLE_BAUD = 4_000_000;
const UART = { data: 0x0, divisorHigh: 0x4, lineControl: 0xc, divisorAccess: 0x80, eightBits: 0x3, clockHz: 408e6 };
const RNG_SEED_WORDS = 8;

function stdoutNode({ tree }: Board): TreeNode | undefined {
  const chosen = tree.root.child("chosen");
  return tree.find(chosen?.string("stdout-path") ?? chosen?.string("linux,stdout-path") ?? "");
}

/** The serial port that the tree names for the console, or else the chip's first. */
export function consoleBlock(board: Board): Block {
  const node = stdoutNode(board) ?? board.tree.find("serial0");
  const named = node && board.blockOf(node);
  return named?.find("line") ? named : firstPort(board);
}

function firstPort({ hardware }: Board): Block {
  return hardware.blocks.find((block) => block.find("line")) as Block;
}

/** Linux's early console keeps the rate that it finds. Only the first port has its clock running at this point. */
export function setConsoleRate({ board, plan }: Loading): void {
  const { address } = firstPort(board).regions[0];
  const { data, divisorHigh, lineControl, divisorAccess, eightBits, clockHz } = UART;
  const divisor = Math.round(clockHz / (16 * CONSOLE_BAUD));
  plan.writes.push(
    [address + lineControl, divisorAccess | eightBits],
    [address + data, divisor],
    [address + divisorHigh, 0],
    [address + lineControl, eightBits],
  );
}

export function setCommandLine({ board, commandLine }: Loading): void {
  const { tree } = board;
  const chosen = tree.root.add("chosen");
  const port = board.nodeOf(consoleBlock(board));
  // A bare `earlycon` finds its port by this alone.
  if (port && !stdoutNode(board)) chosen.set("stdout-path", port.path);
  const aliases = [...(tree.root.child("aliases")?.properties.keys() ?? [])];
  const alias = aliases.find((name) => /^serial\d+$/.test(name) && tree.find(name) === port) ?? "serial0";
  const own = chosen.string("bootargs")?.replace(/(^|\s)earlycon(?=\s|$)/, "");
  const parts = [`console=ttyS${alias.slice("serial".length)},${CONSOLE_BAUD}`, "earlycon", own, ...commandLine];
  chosen.set("bootargs", parts.flatMap((part) => part?.trim() || []).join(" "));
}

/** SplitMix64. */
function* randomWords(seed: bigint): Generator<bigint, never> {
  const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
  for (let state = seed; ; ) {
    state = wrap(state + 0x9e3779b97f4a7c15n);
    let word = wrap((state ^ (state >> 30n)) * 0xbf58476d1ce4e5b9n);
    word = wrap((word ^ (word >> 27n)) * 0x94d049bb133111ebn);
    yield word ^ (word >> 31n);
  }
}

export function setSeeds({ board, seed }: Loading): void {
  const words = randomWords(seed);
  const next = (): bigint => words.next().value;
  board.tree.root.add("chosen", { "kaslr-seed": next(), "rng-seed": Array.from({ length: RNG_SEED_WORDS }, next) });
}
