// The host's share of the JIT: it instantiates the modules of assembly/cpu/jit/module.ts.
import type { Abi } from "./abi.ts";

const EMPTY_MODULE = Uint8Array.of(0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

/** Edge runtimes, and pages with a strict content security policy, refuse to. */
export function mayCompile(): boolean {
  try {
    new WebAssembly.Module(EMPTY_MODULE);
    return true;
  } catch {
    return false;
  }
}

/** Puts a module's functions in the core's table, from a slot on. */
export function installRegions({ memory, table }: Abi, bytes: Uint8Array<ArrayBuffer>, firstSlot: number): void {
  const core = new Proxy({}, { get: (_, name: string) => (name === "" ? memory : table.get(Number(name))) });
  const regions = Object.values(new WebAssembly.Instance(new WebAssembly.Module(bytes), { "": core }).exports);
  if (table.length < firstSlot + regions.length) table.grow(firstSlot + regions.length);
  regions.forEach((region, index) => {
    table.set(firstSlot + index, region);
  });
}
