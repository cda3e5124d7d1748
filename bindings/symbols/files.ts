// Symbols from a System.map, the output of nm, or an ELF file.
import { TegrasimError } from "../errors.ts";
import { hasMagic } from "../images/bytes.ts";
import { readSymbols } from "../images/elf.ts";
import { decodeTextFile } from "../images/text.ts";
import { type CodeSymbol, lastAtOrBelow, printable, type SymbolTable } from "./table.ts";

/** Absolute, undefined and debugging symbols name no place. */
const MAP_LINE = /^([\da-f]{8,16}) [b-mo-tv-z] ([^\s$]\S*)/gim;
/** How far the last symbol reaches, since a map has no sizes. */
const LAST_SYMBOL_BYTES = 0x1_0000n;

/** Markers such as `_stext`, and aliases such as `__pi_memcpy`, share their address with a better name. */
const underscores = ({ name }: CodeSymbol): number => name.search(/[^_]|$/);

export class FileSymbols implements SymbolTable {
  readonly #symbols: CodeSymbol[];

  constructor(symbols: CodeSymbol[]) {
    const order = (a: CodeSymbol, b: CodeSymbol): number =>
      a.address === b.address ? underscores(a) - underscores(b) : a.address < b.address ? -1 : 1;
    this.#symbols = symbols.sort(order);
  }

  static parse(bytes: Uint8Array, fileName: string): FileSymbols {
    if (hasMagic(bytes, "\x7fELF")) {
      return new FileSymbols(readSymbols(bytes, fileName).map(({ name, address }) => ({ name, address })));
    }
    const lines = decodeTextFile(bytes).matchAll(MAP_LINE);
    return new FileSymbols(Array.from(lines, ([, address, name]) => ({ name, address: BigInt(`0x${address}`) })));
  }

  /** Refuses a file with no symbols. A map is only glanced at, since most runs never need it. */
  static check(bytes: Uint8Array, fileName: string): void {
    const sample = hasMagic(bytes, "\x7fELF") ? bytes : bytes.subarray(0, 1 << 20);
    if (FileSymbols.parse(sample, fileName).#symbols.length > 0) return;
    const wayOut = "give a System.map, or an ELF file that has not been stripped";
    throw new TegrasimError("bad-option", `${fileName}: it holds no symbols; ${wayOut}`);
  }

  at(address: bigint): CodeSymbol | undefined {
    const symbols = this.#symbols;
    const found = symbols[lastAtOrBelow(symbols.length, (index) => symbols[index].address, address)];
    if (!found || address >= symbols[symbols.length - 1].address + LAST_SYMBOL_BYTES) return undefined;
    return { name: printable(found.name), address: found.address };
  }

  addressOf(name: string): bigint | undefined {
    return this.#symbols.find((symbol) => symbol.name === name)?.address;
  }

  /** As a System.map, which `parse` reads back. */
  encode(): Uint8Array {
    const line = ({ address, name }: CodeSymbol): string => `${address.toString(16).padStart(16, "0")} T ${name}\n`;
    return new TextEncoder().encode(this.#symbols.map(line).join(""));
  }
}
