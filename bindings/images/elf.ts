import { LIMITS } from "../limits.ts";
import { formatSize } from "../size.ts";
import { describeImage } from "./arm64-image.ts";
import { decodeCString, Fields, hasMagic } from "./bytes.ts";
import { identify } from "./identify.ts";
import { type KernelImage, wrongArchitecture } from "./kernel-image.ts";
import { Origin } from "./origin.ts";

const HEADER = { class: 4, byteOrder: 5, type: 16, machine: 18, entry: 24, programs: 32, sections: 40 };
const COUNT = { programs: 56, sections: 60, sectionNames: 62 };
const PROGRAM = { type: 0, offset: 8, virtual: 16, physical: 24, fileSize: 32, memorySize: 40, next: 56 };
const SECTION = { name: 0, type: 4, address: 16, offset: 24, size: 32, link: 40, next: 64 };
const SYMBOL = { name: 0, info: 4, section: 6, value: 8, size: 16, next: 24 };
const [CLASS_64, LITTLE_ENDIAN, AARCH64] = [2, 1, 183];
const FILE_TYPE = { executable: 2, shared: 3 };
const PROGRAM_TYPE = { load: 1, interpreter: 3 };
const SYMBOL_TABLE = 2;
const SYMBOL_KINDS = ["label", "object", "function"] as const;
const MACHINES: Record<number, string> = { 3: "32-bit x86", 40: "32-bit ARM", 62: "x86-64", 243: "RISC-V" };
/** No physical address is this high, so a file that gives one leaves its place to the loader. */
const PHYSICAL_END = 1n << 48n;
const MAX_NAME_BYTES = 512;

interface Load {
  virtual: bigint;
  physical: bigint;
  bytes: Uint8Array;
  memorySize: number;
}

export interface ElfSymbol {
  name: string;
  /** As linked. A kernel that relocates itself runs elsewhere unless it is given `nokaslr`. */
  address: bigint;
  size: number;
  kind: (typeof SYMBOL_KINDS)[number];
}

export function loadElf(bytes: Uint8Array, origin: Origin): KernelImage {
  const file = open(bytes, origin);
  const loads = readLoads(file, origin);
  const base = loads[0].physical;
  const imageSize = Math.max(...loads.map((load) => Number(load.physical - base) + load.memorySize));
  // Linkers write the section table last, so this notices a cut anywhere.
  file.need(file.u64(HEADER.sections), file.u16(COUNT.sections) * SECTION.next);

  const virtualEntry = file.big64(HEADER.entry);
  const home = loads.find(({ virtual, bytes }) => virtualEntry >= virtual && virtualEntry - virtual < bytes.length);
  const entry = home ? virtualEntry - home.virtual + home.physical : virtualEntry;
  if (entry < base || entry - base >= imageSize) throw file.damaged("its entry point is outside its segments");

  const common = { format: "elf", elf: bytes, ...findTreeSlot(file, loads) } as const;
  if (identify(loads[0].bytes) === "arm64Image") {
    const image = describeImage(flatten(loads, origin), origin);
    if (base === 0n || base >= PHYSICAL_END) return { ...image, ...common };
    return { ...image, ...common, segments: [{ ...image.segments[0], address: Number(base) }], entry: Number(entry) };
  }
  if (loads.some((load) => load.physical >= PHYSICAL_END)) {
    throw origin.error("it has no physical addresses and no Image header", "link it with load addresses in RAM");
  }
  const segments = loads.map(({ physical, bytes, memorySize }) => ({ address: Number(physical), bytes, memorySize }));
  return { ...common, protocol: "bare", segments, entry: Number(entry), textOffset: 0, imageSize };
}

function open(bytes: Uint8Array, origin: Origin): Fields {
  const little = bytes[HEADER.byteOrder] === LITTLE_ENDIAN;
  const file = new Fields(bytes, little ? "little" : "big", origin, "the ELF file");
  const machine = file.u16(HEADER.machine);
  if (machine !== AARCH64) throw wrongArchitecture(origin, MACHINES[machine] ?? `ELF machine ${machine}`);
  if (!little) throw wrongArchitecture(origin, "big-endian AArch64");
  if (file.u8(HEADER.class) !== CLASS_64) throw wrongArchitecture(origin, "AArch64 with 32-bit pointers");
  return file;
}

/** The segments to load, lowest first. There is at least one. */
function readLoads(file: Fields, origin: Origin): Load[] {
  if (!Object.values(FILE_TYPE).includes(file.u16(HEADER.type))) {
    throw origin.error("it is an object file or a module, not a kernel", "give the linked program");
  }
  const loads: Load[] = [];
  let total = 0;
  for (let index = 0; index < file.u16(COUNT.programs); index++) {
    const at = file.u64(HEADER.programs) + index * PROGRAM.next;
    if (file.u32(at + PROGRAM.type) === PROGRAM_TYPE.interpreter) {
      throw origin.error("it is a Linux program, not a kernel", "put it in the initramfs to run it");
    }
    const memorySize = file.u64(at + PROGRAM.memorySize);
    if (file.u32(at + PROGRAM.type) !== PROGRAM_TYPE.load || memorySize === 0) continue;
    const bytes = file.span(file.u64(at + PROGRAM.offset), file.u64(at + PROGRAM.fileSize));
    if (bytes.length > memorySize) throw file.damaged("a segment is larger than its memory");
    total += memorySize;
    if (total > LIMITS.kernelBytes) throw tooMuchMemory(origin);
    const [virtual, physical] = [file.big64(at + PROGRAM.virtual), file.big64(at + PROGRAM.physical)];
    loads.push({ virtual, physical, bytes, memorySize });
  }
  if (loads.length === 0) throw file.damaged("nothing to load");
  return loads.sort((a, b) => Number(a.physical - b.physical));
}

/** Lays the segments out as `objcopy -O binary` does, which is how Linux makes its Image. */
function flatten(loads: Load[], origin: Origin): Uint8Array {
  const offsetOf = (load: Load): number => Number(load.physical - loads[0].physical);
  const size = Math.max(...loads.map((load) => offsetOf(load) + load.bytes.length));
  if (size > LIMITS.kernelBytes) throw tooMuchMemory(origin);
  const image = new Uint8Array(size);
  for (const load of loads) image.set(load.bytes, offsetOf(load));
  return image;
}

function tooMuchMemory(origin: Origin): Error {
  return origin.tooLarge(`it claims more memory than the limit of ${formatSize(LIMITS.kernelBytes)}`);
}

function sectionAt(file: Fields, index: number): number {
  return file.u64(HEADER.sections) + index * SECTION.next;
}

function findSection(file: Fields, matches: (at: number) => boolean): number | undefined {
  return Array.from({ length: file.u16(COUNT.sections) }, (_, index) => sectionAt(file, index)).find(matches);
}

function contents(file: Fields, section: number): Uint8Array {
  return file.span(file.u64(section + SECTION.offset), file.u64(section + SECTION.size));
}

/** U-Boot's build appends its tree to the binary after the relocations, and never puts it in the ELF file. */
function findTreeSlot(file: Fields, loads: Load[]): Pick<KernelImage, "treeOffset"> {
  const named = (name: string): number | undefined =>
    findSection(file, (at) => {
      const names = contents(file, sectionAt(file, file.u16(COUNT.sectionNames)));
      return hasMagic(names, `${name}\0`, file.u32(at + SECTION.name));
    });
  const relocations = named(".rela.dyn");
  if (relocations === undefined || (named("__u_boot_list") ?? named(".u_boot_list")) === undefined) return {};
  const end = file.big64(relocations + SECTION.address) + file.big64(relocations + SECTION.size);
  const treeOffset = Number(end - loads[0].virtual);
  if (treeOffset < 0 || treeOffset > loads[0].memorySize) return {};
  return { treeOffset };
}

/** The named code and data of an ELF file, in order of address. A stripped file has none. */
export function readSymbols(elf: Uint8Array, name = "kernel"): ElfSymbol[] {
  const file = open(elf, new Origin(name, "bad-kernel"));
  const table = findSection(file, (at) => file.u32(at + SECTION.type) === SYMBOL_TABLE);
  if (table === undefined) return [];
  const names = contents(file, sectionAt(file, file.u32(table + SECTION.link)));
  const start = file.u64(table + SECTION.offset);
  const end = start + contents(file, table).length;
  const symbols: ElfSymbol[] = [];
  for (let at = start; at + SYMBOL.next <= end; at += SYMBOL.next) {
    const kind = SYMBOL_KINDS[file.u8(at + SYMBOL.info) & 0xf];
    if (!kind || file.u16(at + SYMBOL.section) === 0) continue;
    const nameAt = file.u32(at + SYMBOL.name);
    const symbol = decodeCString(names.subarray(nameAt, nameAt + MAX_NAME_BYTES));
    // "$x" and "$d" only mark where code and data begin.
    if (symbol === "" || symbol.startsWith("$")) continue;
    symbols.push({ name: symbol, address: file.big64(at + SYMBOL.value), size: file.u64(at + SYMBOL.size), kind });
  }
  return symbols.sort((a, b) => Number(a.address - b.address));
}
