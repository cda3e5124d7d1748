export interface CodeSymbol {
  name: string;
  address: bigint;
  module?: string;
}

export interface SymbolTable {
  /** The symbol that holds an address. */
  at(address: bigint): CodeSymbol | undefined;
  addressOf(name: string): bigint | undefined;
}

/** Of the entries at the greatest address that is not above `wanted`, the first; or -1. They are in order. */
export function lastAtOrBelow<T extends number | bigint>(count: number, at: (index: number) => T, wanted: T): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (at(middle) <= wanted) low = middle + 1;
    else high = middle;
  }
  let index = low - 1;
  while (index > 0 && at(index - 1) === at(index)) index--;
  return index;
}

/** A name is the guest's text, and goes to terminals. */
export function printable(name: string): string {
  return name.replace(/[^ -~]/g, "?");
}
