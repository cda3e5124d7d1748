// Names for the guest's addresses. Nothing is read until the first is asked for.
import type { RawBacktrace } from "../core/backtrace.ts";
import type { Block } from "../core/block.ts";
import type { Engine } from "../machine/engine.ts";
import { FileSymbols } from "./files.ts";
import { findKallsyms } from "./kallsyms.ts";
import { VirtualMemory } from "./memory.ts";
import { Modules } from "./modules.ts";
import type { CodeSymbol, SymbolTable } from "./table.ts";

/** A place in the guest's code. */
export interface CodePlace {
  address: bigint;
  symbol?: string;
  /** In bytes, from the start of the symbol. */
  offset?: number;
  module?: string;
}

/** Such as "tegra_pwm_config+0x9c [pwm_tegra]". */
export function formatPlace({ address, symbol, offset = 0, module }: CodePlace): string {
  if (symbol === undefined) return `0x${address.toString(16)}`;
  return `${symbol}+0x${offset.toString(16)}${module ? ` [${module}]` : ""}`;
}

const MIB = 1 << 20;
/** How far a kernel's table may lie from its vectors, either way. */
const KERNEL_BYTES = 64 * MIB;
/** A kernel that moves itself does so by a multiple of this. */
const SLIDE_STEP = 0x1_0000n;
const INSTRUCTION_BYTES = 4n;
const VECTORS_BYTES = 0x800n;

const isUpper = (address: bigint): boolean => address >> 63n === 1n;

/** Where Linux may point VBAR_EL1: at its plain vectors, or at one of three sets that guard against speculation. */
function linkedVectors(file: SymbolTable): bigint[] {
  const [plain, hardened] = [file.addressOf("vectors"), file.addressOf("__bp_harden_el1_vectors")];
  const sets = hardened === undefined ? [] : [0n, 1n, 2n].map((set) => hardened + set * VECTORS_BYTES);
  return plain === undefined ? [] : [plain, ...sets];
}

function placeIn(symbol: CodeSymbol | undefined, address: bigint): CodePlace {
  if (!symbol) return { address };
  const place = { address, symbol: symbol.name, offset: Number(address - symbol.address) };
  return symbol.module === undefined ? place : { ...place, module: symbol.module };
}

function slid(table: SymbolTable, slide: bigint): SymbolTable {
  return {
    at(address) {
      const symbol = table.at(address - slide);
      return symbol && { ...symbol, address: symbol.address + slide };
    },
    addressOf(name) {
      const address = table.addressOf(name);
      return address === undefined ? undefined : address + slide;
    },
  };
}

function vectorsOf(core: Block): bigint {
  const { bytes } = core.state().find(({ path }) => path === "VBAR_EL1.value") as { bytes: Uint8Array };
  return new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true);
}

export class Symbols {
  readonly #engine: Engine;
  readonly #memory: VirtualMemory;
  readonly #modules = new Modules();
  #file: { bytes: Uint8Array; name: string; table?: FileSymbols; saved?: Uint8Array } | undefined;
  #kernel: SymbolTable | undefined;
  /** The vectors from which the last search set out. Others mean that another program may be running. */
  readonly #searched = new Set<bigint>();

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.#memory = new VirtualMemory(engine.hardware, [...engine.board.cores.keys()]);
    engine.events.on("reset", () => this.#forget());
    engine.persist<{ map?: Uint8Array }>("symbols", {
      save: () => {
        if (this.#file) this.#file.saved ??= this.#fileTable()?.encode();
        return { map: this.#file?.saved };
      },
      restore: ({ map }) => {
        if (map) this.#file = { bytes: map, name: "the snapshot's symbols", saved: map };
      },
    });
  }

  /** @internal A System.map or an ELF file, to prefer to the kernel's own table. */
  useFile(bytes: Uint8Array, name: string): void {
    this.#file = { bytes, name };
    this.#forget();
  }

  /** What is at an address now. */
  locate(address: bigint): CodePlace {
    return placeIn(this.#at(address), address);
  }

  /** Where a symbol of the kernel is now. */
  addressOf(name: string): bigint | undefined {
    return this.#kernelTable()?.addressOf(name);
  }

  /** @internal Names a backtrace that is fresh, or else one whose modules were named by `inModules` when it was. */
  name({ addresses, userSpace }: RawBacktrace, fromModules?: CodePlace[]): CodePlace[] {
    const places = addresses.map((address, index) => {
      // A call that never returns may be its function's last instruction.
      const inside = index === 0 ? address : address - INSTRUCTION_BYTES;
      if (!fromModules && !userSpace) return placeIn(this.#at(inside), address);
      const known = fromModules?.find((place) => place.address === address);
      return known ?? placeIn(this.#kernelTable()?.at(inside), address);
    });
    const [first, link] = places;
    const isStale = link?.symbol !== undefined && link.symbol === first.symbol && link.module === first.module;
    return isStale ? places.filter((place) => place !== link) : places;
  }

  /** @internal Those frames of a fresh backtrace that lie in modules. It leaves the kernel's table unread. */
  inModules({ addresses, core }: RawBacktrace): CodePlace[] {
    const memory = this.#memory;
    const offsetOf = (address: bigint): bigint => address - BigInt(memory.physical(address) ?? 0);
    const imageOffset = offsetOf(vectorsOf(this.#engine.board.cores[core]));
    return addresses.flatMap((address, index) => {
      if (offsetOf(address) === imageOffset) return [];
      const symbol = this.#modules.at(memory, index === 0 ? address : address - INSTRUCTION_BYTES);
      return symbol ? [placeIn(symbol, address)] : [];
    });
  }

  #at(address: bigint): CodeSymbol | undefined {
    return this.#kernelTable()?.at(address) ?? this.#modules.at(this.#memory, address) ?? this.#afterHandover(address);
  }

  #forget(): void {
    this.#kernel = undefined;
    this.#searched.clear();
  }

  #fileTable(): FileSymbols | undefined {
    const file = this.#file;
    try {
      if (file) file.table ??= FileSymbols.parse(file.bytes, file.name);
    } catch {
      // A kernel whose symbol table is damaged still runs, and its findings still count.
      this.#file = undefined;
    }
    return file?.table;
  }

  #kernelTable(): SymbolTable | undefined {
    this.#kernel ??= this.#search();
    return this.#kernel;
  }

  /** A boot loader may have started a kernel since the table was chosen, or one kernel another. */
  #afterHandover(address: bigint): CodeSymbol | undefined {
    const table = this.#search();
    const symbol = table?.at(address);
    if (symbol) this.#kernel = table;
    return symbol;
  }

  #search(): SymbolTable | undefined {
    const vectors = this.#engine.board.cores.map(vectorsOf).filter((address) => !this.#searched.has(address));
    if (vectors.length === 0) return undefined;
    for (const address of vectors) this.#searched.add(address);
    const file = this.#fileTable();
    const linked = file ? linkedVectors(file).filter(isUpper) : [];
    if (file && linked.length > 0) {
      const slides = vectors.filter(isUpper).flatMap((address) => linked.map((each) => address - each));
      const slide = slides.find((each) => each % SLIDE_STEP === 0n);
      // With no match, the file is of another build, or every core is in user space with other vectors.
      return slide === undefined ? this.#findInMemory(vectors) : slid(file, slide);
    }
    return this.#findInMemory(vectors) ?? file;
  }

  #findInMemory(vectors: bigint[]): SymbolTable | undefined {
    const { hardware } = this.#engine;
    const anchor = vectors.flatMap((address) => (isUpper(address) ? (this.#memory.physical(address) ?? []) : []))[0];
    const bank = hardware.banks.find(({ address, size }) => anchor >= address && anchor < address + size);
    if (!bank) return undefined;
    const end = Math.min(anchor + KERNEL_BYTES, bank.address + bank.size);
    // The table follows the code. Only vectors that hide the kernel from user space come after it.
    for (const start of [anchor, Math.max(anchor - KERNEL_BYTES, bank.address)]) {
      for (const table of findKallsyms(hardware.ram(start, end - start, "read"))) {
        // A copy that was never relocated, such as a kernel in a file, does not hold the vectors in use.
        if (start !== anchor || vectors.some((address) => table.at(address))) return table;
      }
    }
    return undefined;
  }
}
