// Reads the files that a machine is built from.
import type { BoardDefinition } from "../boards/index.ts";
import { applyOverlay, type DeviceTree, isOverlay, isTreeSource, readTree } from "../devicetree/index.ts";
import { TegrasimError } from "../errors.ts";
import { writeCpio } from "../images/cpio.ts";
import { checkInitramfs, joinInitramfs } from "../images/initramfs.ts";
import { loadKernel } from "../images/kernel.ts";
import { type Ceiling, Origin } from "../images/origin.ts";
import { LIMITS } from "../limits.ts";
import { Caps } from "../machine/caps.ts";
import type { GuestFiles, Host } from "../machine/host.ts";
import type { MachineOptions } from "../machine/options.ts";
import { isSource, readSource, type Source } from "../machine/sources.ts";
import type { Program } from "./placement.ts";

export interface Files {
  tree: DeviceTree;
  /** Whether the tree is the board's. */
  builtIn: boolean;
  program?: Program;
}

/** What does not fit in RAM can never boot, so unpacking stops there. */
function ceilingFor(options: MachineOptions, memoryBytes: number): Ceiling | undefined {
  const { unpacked } = new Caps(options.limits);
  if (Math.min(unpacked, memoryBytes) >= Math.min(LIMITS.kernelBytes, LIMITS.initramfsBytes)) return undefined;
  if (unpacked < memoryBytes) return { bytes: unpacked, what: 'the limit "unpacked"' };
  return { bytes: memoryBytes, what: "the machine's RAM unless you give more memory" };
}

/** The given files come first, so that a mistake in one is reported before any guest is built. */
export async function readFiles(
  host: Host,
  options: MachineOptions,
  board: BoardDefinition,
  memoryBytes: number,
): Promise<Files> {
  const ceiling = ceilingFor(options, memoryBytes);
  const guest = (name: string): Promise<GuestFiles> => {
    if (host.guest) return host.guest(name, options.onProgress);
    throw new TegrasimError("unsupported", `this host cannot build the ${name} guest; give kernel, dtb and initrd`);
  };
  const guestName = typeof options.guest === "string" ? options.guest : board.guest;

  let program = await readGivenProgram(host, options, ceiling);
  let tree = options.dtb === undefined ? undefined : await readTreeFile(host, options.dtb, "dtb");
  if (tree && isOverlay(tree)) throw new Origin(tree.name, "bad-tree").error("it is an overlay", "give it as one");
  if (program?.image.tree && options.board === undefined) tree ??= readTree(program.image.tree, program.name);
  const overlays: DeviceTree[] = [];
  for (const overlay of options.overlays ?? []) overlays.push(await readTreeFile(host, overlay, "overlay"));
  const archives = await readArchives(host, options.initrd === undefined ? [] : [options.initrd].flat(), ceiling);
  const firmware = await packFirmware(host, options.firmware);

  if (options.guest) program ??= await readProgram(host, (await guest(guestName)).kernel, "kernel", ceiling);
  if (!program && archives.length + firmware.length > 0) {
    throw new TegrasimError("bad-option", "an initramfs and firmware files need a kernel; give one");
  }
  if (program && options.initrd === undefined) {
    const { initrd, protocol } = program.image;
    if (initrd) archives.push(await checkInitramfs(initrd, `${program.name} (its initramfs)`, ceiling));
    else if (options.guest && protocol === "linux") {
      archives.push((await readSource(host, (await guest(guestName)).initrd, "initrd")).bytes);
    }
  }
  if (program && archives.length + firmware.length > 0) program.initrd = joinInitramfs([...archives, ...firmware]);

  const builtIn = !tree;
  tree ??= board.tree?.() ?? (await readTreeFile(host, (await guest("debian")).trees[board.stockTree ?? ""], "dtb"));
  for (const overlay of overlays) applyOverlay(tree, overlay);
  return { tree, builtIn, program };
}

async function readGivenProgram(
  host: Host,
  { kernel, firmware }: MachineOptions,
  ceiling?: Ceiling,
): Promise<Program | undefined> {
  if (!isSource(firmware)) return kernel === undefined ? undefined : readProgram(host, kernel, "kernel", ceiling);
  if (kernel !== undefined) {
    const wayOut = `for the kernel's /lib/firmware, name each file: { "nvidia/file.bin": file }`;
    throw new TegrasimError("bad-option", `a bare-metal firmware runs in place of a kernel; ${wayOut}`);
  }
  return readProgram(host, firmware, "firmware", ceiling).catch((error) => {
    throw error.code === "bad-kernel" ? new TegrasimError("bad-firmware", error.message) : error;
  });
}

async function readProgram(host: Host, source: Source, role: string, ceiling?: Ceiling): Promise<Program> {
  const { bytes, name } = await readSource(host, source, role);
  return { name, image: await loadKernel(bytes, name, ceiling) };
}

async function readTreeFile(host: Host, source: Source, role: string): Promise<DeviceTree> {
  const { bytes, name, path } = await readSource(host, source, role);
  if (!isTreeSource(bytes)) return readTree(bytes, name);
  if (host.compileTree) return readTree(await host.compileTree(bytes, name, path), name);
  throw new Origin(name, "unsupported").error("this host cannot compile device tree source", "give a .dtb file");
}

async function readArchives(host: Host, sources: readonly Source[], ceiling?: Ceiling): Promise<Uint8Array[]> {
  const archives: Uint8Array[] = [];
  for (const source of sources) {
    const { bytes, name } = await readSource(host, source, "initrd", true);
    archives.push(await checkInitramfs(bytes, name, ceiling));
  }
  return archives;
}

async function packFirmware(host: Host, firmware: MachineOptions["firmware"]): Promise<Uint8Array[]> {
  if (firmware === undefined || isSource(firmware)) return [];
  if (typeof firmware !== "object" || firmware === null || Array.isArray(firmware)) {
    throw new TegrasimError("bad-option", "firmware is one file, or an object that gives files by their names");
  }
  const entries = [];
  for (const [name, source] of Object.entries(firmware)) {
    if (name.split("/").some((part) => part === "" || part === "..")) {
      throw new Origin(name, "bad-option").error(
        "it is not a path inside /lib/firmware",
        "give one such as nvidia/a.bin",
      );
    }
    entries.push({ path: `lib/firmware/${name}`, mode: 0o644, data: (await readSource(host, source, name)).bytes });
  }
  return entries.length > 0 ? [writeCpio(entries)] : [];
}
