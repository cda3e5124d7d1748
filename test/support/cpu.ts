import { Hardware } from "../../bindings/core/hardware.ts";
import { module, RAM } from "./hardware.ts";

const BLOCK = 0x401n; // a valid, accessed block of normal memory
const CPACR_FP = 3n << 20n;
const SCTLR_MMU = 1n;
const TCR_39_BITS_TTBR0_ONLY = 25n | (1n << 23n) | (2n << 32n);

/** A core's state, by name. Its views follow the core, so take them anew after each run. */
export function coreState(core) {
  const fields = new Map(core.state().map(({ path, bytes }) => [path, bytes]));
  const view = (path, Type) => {
    const bytes = fields.get(path);
    return new Type(bytes.buffer, bytes.byteOffset, bytes.length / Type.BYTES_PER_ELEMENT);
  };
  return {
    /** X0 to X30, then the stack pointer in use. */
    x: view("x", BigUint64Array),
    v: view("v", BigUint64Array),
    pc: view("pc", BigUint64Array),
    nzcv: view("nzcv", Uint32Array),
    system: (name) => view(`${name}.value`, BigUint64Array),
  };
}

/**
 * Cores and RAM, and nothing else. The first core starts at the start of RAM, at EL1. With `mapped`, FP is enabled
 * and the first 4 GiB are mapped to themselves as normal memory, by a table in the last page of RAM.
 */
export function bareCpu({
  memory = 16 << 20,
  cores = 1,
  mapped = true,
  jit = undefined,
  wire = (_hardware, _cores) => {},
} = {}) {
  const hardware = new Hardware(module);
  const all = Array.from({ length: cores }, (_, index) => hardware.add(`cpu@${index}`, "cortex-a57"));
  hardware.addRam(RAM, memory);
  wire(hardware, all);
  hardware.start();
  if (jit) hardware.enableJit({ eager: jit === "eager" });
  const start = (core, entry) => {
    hardware.startCore(core, entry);
    if (!mapped) return;
    const table = RAM + memory - 4096;
    for (let i = 0; i < 4; i++) hardware.write(table + i * 8, 8, (BigInt(i) << 30n) | BLOCK);
    const { system } = coreState(core);
    system("TTBR0_EL1")[0] = BigInt(table);
    system("TCR_EL1")[0] = TCR_39_BITS_TTBR0_ONLY;
    system("MAIR_EL1")[0] = 0xffn;
    system("CPACR_EL1")[0] = CPACR_FP;
    system("SCTLR_EL1")[0] |= SCTLR_MMU;
  };
  start(all[0], RAM);
  return { hardware, cores: all, start, state: (index = 0) => coreState(all[index]) };
}
