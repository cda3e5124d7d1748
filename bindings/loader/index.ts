// Does what a bootloader does: builds the board that a tree describes, and plans the start of a kernel on it.
import type { Attachment } from "../attachments/attachment.ts";
import { BOARDS, DEFAULT_BOARD } from "../boards/index.ts";
import { chipFor } from "../chips/index.ts";
import { Hardware } from "../core/hardware.ts";
import type { DeviceTree } from "../devicetree/tree.ts";
import { TegrasimError } from "../errors.ts";
import { Caps } from "../machine/caps.ts";
import type { Host } from "../machine/host.ts";
import { unknownName } from "../machine/names.ts";
import type { MachineOptions } from "../machine/options.ts";
import { Board } from "../parts/board.ts";
import { PARTS } from "../parts/index.ts";
import { formatSize, parseSize } from "../size.ts";
import { COMPATIBLE } from "../virtio/identity.ts";
import { addVirtio, findGic } from "./add-ons.ts";
import { setConsoleRate } from "./chosen.ts";
import type { Files } from "./files.ts";
import { coresNeeded, FIXUPS, type Loading } from "./fixups.ts";
import { Layout } from "./layout.ts";
import { placeFiles, placeKernel } from "./placement.ts";
import type { BootPlan } from "./plan.ts";

const MIB = 1 << 20;
const DEFAULT_MEMORY = 512 * MIB;
/** The chip's DRAM below 4 GiB. More would not fit beside the simulator in a 32-bit Wasm memory. */
const MAX_MEMORY = 2048 * MIB;
const FILE_OPTIONS = ["kernel", "dtb", "overlays", "initrd", "firmware", "guest"] as const;

export function checkMemory(memory: string | number): number {
  const bytes = parseSize(memory, "memory");
  if (bytes >= MIB && bytes <= MAX_MEMORY && bytes % MIB === 0) return bytes;
  const wayOut = `give a whole number of MiB from 1M to ${MAX_MEMORY / MIB}M`;
  throw new TegrasimError("bad-option", `memory cannot be ${formatSize(bytes)}; ${wayOut}`);
}

/** The hardware that a tree describes, wired but not started. */
export function buildBoard(
  hardware: Hardware,
  tree: DeviceTree,
  memoryBytes: number,
  cpus?: number,
  attachments: Attachment[] = [],
): Board {
  const chip = chipFor(tree, tree.name);
  const available = coresNeeded(tree, chip.cores);
  if (cpus !== undefined && cpus > available) {
    throw new TegrasimError("bad-option", `cpus cannot be ${cpus}; this board has from 1 to ${available}`);
  }
  const parts = [...attachments.flatMap((each) => each.parts ?? []), ...PARTS];
  return new Board(hardware, { chip, tree, parts, memoryBytes, cores: cpus ?? available });
}

export async function load(
  host: Host,
  options: MachineOptions,
  attachments: Attachment[] = [],
): Promise<{ board: Board; plan: BootPlan; elf?: Uint8Array }> {
  const caps = new Caps(options.limits);
  const memoryBytes = caps.admitRam(checkMemory(options.memory ?? Math.min(DEFAULT_MEMORY, caps.memory)));
  const name = options.board ?? (options.guest && options.guest !== "lab" ? DEFAULT_BOARD : "lab");
  if (!Object.hasOwn(BOARDS, name)) throw unknownName("board", name, Object.keys(BOARDS));
  const builtIn = BOARDS[name];

  const compiling = host.module();
  const plain = builtIn.tree && FILE_OPTIONS.every((option) => options[option] === undefined);
  const reading = async (): Promise<Files> =>
    plain && builtIn.tree
      ? { tree: builtIn.tree(), builtIn: true }
      : (await import("./files.ts")).readFiles(host, options, builtIn, memoryBytes);
  const [module, { tree, program, builtIn: isBuiltIn }] = await Promise.all([compiling, reading()]);

  if (program?.image.protocol === "linux" && findGic(tree)) addVirtio(tree, COMPATIBLE.console);
  for (const attachment of attachments) attachment.addNodes(tree);
  const board = buildBoard(new Hardware(module, caps.memoryFrom(host)), tree, memoryBytes, options.cpus, attachments);
  const plan: BootPlan = { segments: [], writes: [] };
  const boardWords = isBuiltIn || options.board ? builtIn.commandLine?.(memoryBytes) : undefined;
  const commandLine = [boardWords, program?.image.commandLine, options.append];
  const loading: Loading = { board, layout: new Layout(board), plan, seed: BigInt(options.seed ?? 0), commandLine };
  const entry = program ? placeKernel(loading, program) : 0;
  for (const fixup of FIXUPS) fixup(loading);
  if (program) setConsoleRate(loading);
  if (program) plan.start = { entry, x0: placeFiles(loading, program) };
  board.hardware.start();
  return { board, plan, elf: program?.image.elf };
}
