// The symbols of Linux's loaded modules. A `struct module` starts with its state, its place in a list and its name,
// and further on it has an ELF symbol table. Both are found by their shape, since the rest varies with the kernel.
import { PAGE_BYTES, type VirtualMemory } from "./memory.ts";
import { type CodeSymbol, printable } from "./table.ts";

const MODULE = { state: 0, next: 8, previous: 16, name: 24, nameBytes: 56, alignment: 64, maxBytes: 2048 };
const STATES = 4;
const TABLE = { symbols: 0, count: 8, names: 16, bytes: 24 };
const SYMBOL = { name: 0, info: 4, section: 6, value: 8, size: 16, bytes: 24 };
const FUNCTION = 2;
const MAX_MODULES = 1024;
const MAX_SYMBOLS = 200_000;
const MAX_NAME_BYTES = 512;
/** A module's data is allocated just after its code, so it lies nearby. */
const SEARCHED_PAGES = 2048;

const isKernelAddress = (address: bigint): boolean => address >> 56n === 0xffn;

function nameOf(memory: VirtualMemory, module: bigint): string | undefined {
  const name = memory.string(module + BigInt(MODULE.name), MODULE.nameBytes);
  return /^[!-~]+$/.test(name) ? name : undefined;
}

/** The table in use. A pointer to it comes just before the cut-down one that the module keeps once it has started. */
function tableOf(memory: VirtualMemory, module: bigint): DataView | undefined {
  const view = memory.read(module, MODULE.maxBytes);
  for (let at = MODULE.name + MODULE.nameBytes; at + TABLE.bytes <= view.byteLength; at += 8) {
    const count = view.getUint32(at + TABLE.count, true);
    if (count === 0 || count > MAX_SYMBOLS) continue;
    const symbols = view.getBigUint64(at + TABLE.symbols, true);
    const room = Number(view.getBigUint64(at + TABLE.names, true) - symbols) / SYMBOL.bytes;
    if (!isKernelAddress(symbols) || (room !== count && room !== count + 1)) continue;
    const table = memory.read(view.getBigUint64(at - 8, true), TABLE.bytes);
    if (table.byteLength === TABLE.bytes) return table;
  }
  return undefined;
}

function isListed(memory: VirtualMemory, module: bigint): boolean {
  const next = memory.pointer(module + BigInt(MODULE.next));
  const back = next && memory.pointer(next + BigInt(MODULE.previous - MODULE.next));
  return back === module + BigInt(MODULE.next);
}

const isModule = (memory: VirtualMemory, at: bigint): boolean =>
  isListed(memory, at) && nameOf(memory, at) !== undefined && tableOf(memory, at) !== undefined;

function findNear(memory: VirtualMemory, address: bigint): bigint | undefined {
  for (let step = 0; step < SEARCHED_PAGES * 2; step++) {
    const pages = step % 2 ? (step + 1) / 2 : -step / 2;
    const page = BigInt.asUintN(64, (address & -BigInt(PAGE_BYTES)) + BigInt(pages * PAGE_BYTES));
    if (memory.physical(page) === undefined) continue;
    const view = memory.read(page, PAGE_BYTES);
    for (let at = 0; at < view.byteLength; at += MODULE.alignment) {
      if (view.getUint32(at + MODULE.state, true) >= STATES || view.getUint8(at + MODULE.next + 7) !== 0xff) continue;
      if (isModule(memory, page + BigInt(at))) return page + BigInt(at);
    }
  }
  return undefined;
}

function lookUp(memory: VirtualMemory, module: bigint, address: bigint): CodeSymbol | undefined {
  const table = tableOf(memory, module);
  if (!table) return undefined;
  const count = Math.min(table.getUint32(TABLE.count, true), MAX_SYMBOLS);
  const symbols = memory.read(table.getBigUint64(TABLE.symbols, true), count * SYMBOL.bytes);
  const low = Number(address & 0xffff_ffffn);
  for (let at = 0; at + SYMBOL.bytes <= symbols.byteLength; at += SYMBOL.bytes) {
    const offset = (low - symbols.getUint32(at + SYMBOL.value, true)) >>> 0;
    if (offset >= symbols.getUint32(at + SYMBOL.size, true)) continue;
    const start = symbols.getBigUint64(at + SYMBOL.value, true);
    if ((symbols.getUint8(at + SYMBOL.info) & 0xf) !== FUNCTION || start + BigInt(offset) !== address) continue;
    const nameAt = table.getBigUint64(TABLE.names, true) + BigInt(symbols.getUint32(at + SYMBOL.name, true));
    return { name: printable(memory.string(nameAt, MAX_NAME_BYTES)), address: start, module: nameOf(memory, module) };
  }
  return undefined;
}

/** It keeps no names, only a way into the list, so what it says is true of the modules that are loaded now. */
export class Modules {
  #lastUsed: bigint | undefined;

  at(memory: VirtualMemory, address: bigint): CodeSymbol | undefined {
    if (!isKernelAddress(address)) return undefined;
    const known = this.#lastUsed;
    const first = known !== undefined && isModule(memory, known) ? known : findNear(memory, address);
    let module = first;
    for (let count = 0; module !== undefined && count < MAX_MODULES; count++) {
      // The list's head is no module, and has no table.
      const symbol = lookUp(memory, module, address);
      if (symbol) this.#lastUsed = module;
      if (symbol) return symbol;
      const next = memory.pointer(module + BigInt(MODULE.next));
      module = next && next - BigInt(MODULE.next) !== first ? next - BigInt(MODULE.next) : undefined;
    }
    return undefined;
  }
}
