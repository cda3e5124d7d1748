// The registers as GDB numbers them, and the target description that tells it so.
import type { CoreView } from "../cores.ts";

interface Register {
  name: string;
  feature: string;
  bytes: number;
  type: string;
  /** The field of the core's state that holds it, and where in that field. PSTATE has none. */
  field?: string;
  offset: number;
}

const CORE = "org.gnu.gdb.aarch64.core";
const FPU = "org.gnu.gdb.aarch64.fpu";
const SYSTEM = "tegrasim.system";
const SYSTEM_NAMES = `SCTLR_EL1 CPACR_EL1 TTBR0_EL1 TTBR1_EL1 TCR_EL1 MAIR_EL1 SPSR_EL1 ELR_EL1 SP_EL0 ESR_EL1 FAR_EL1
  VBAR_EL1 TPIDR_EL0 TPIDRRO_EL0 TPIDR_EL1`.split(/\s+/);

function register(name: string, feature: string, bytes: number, type: string, field?: string, index = 0): Register {
  return { name, feature, bytes, type, field, offset: index * bytes };
}

export const REGISTERS: Register[] = [
  ...Array.from({ length: 31 }, (_, index) => register(`x${index}`, CORE, 8, "int", "x", index)),
  register("sp", CORE, 8, "data_ptr", "x", 31),
  register("pc", CORE, 8, "code_ptr", "pc"),
  register("cpsr", CORE, 4, "int"),
  ...Array.from({ length: 32 }, (_, index) => register(`v${index}`, FPU, 16, "aarch64v", "v", index)),
  register("fpsr", FPU, 4, "int", "FPSR.value"),
  register("fpcr", FPU, 4, "int", "FPCR.value"),
  ...SYSTEM_NAMES.map((name) => register(name, SYSTEM, 8, "uint64", `${name}.value`)),
];

/** Those up to `cpsr`, which one packet reads or writes together. */
export const GENERAL_COUNT = 34;

const LANES = { d: ["ieee_double", 2], s: ["ieee_single", 4], ud: ["uint64", 2], us: ["uint32", 4], b: ["uint8", 16] };
const VECTOR_TYPE = [
  ...Object.entries(LANES).map(([name, [type, count]]) => `<vector id="v${name}" type="${type}" count="${count}"/>`),
  '<union id="aarch64v">',
  ...Object.keys(LANES).map((name) => `<field name="${name}" type="v${name}"/>`),
  "</union>",
].join("");

function describeFeature(feature: string): string {
  // After it calls a function, GDB writes back every register that does not say otherwise.
  const restoring = feature === SYSTEM ? ' save-restore="no"' : "";
  const registers = REGISTERS.filter((each) => each.feature === feature).map(
    ({ name, bytes, type }) => `<reg name="${name}" bitsize="${bytes * 8}" type="${type}"${restoring}/>`,
  );
  return `<feature name="${feature}">${feature === FPU ? VECTOR_TYPE : ""}${registers.join("")}</feature>`;
}

export const TARGET_DESCRIPTION = `<?xml version="1.0"?><target version="1.0"><architecture>aarch64</architecture>${[CORE, FPU, SYSTEM].map(describeFeature).join("")}</target>`;

function viewOf(core: CoreView, { field, offset, bytes }: Register): Uint8Array | undefined {
  return field === undefined
    ? undefined
    : core
        .fields()
        .get(field)
        ?.subarray(offset, offset + bytes);
}

export function readRegister(core: CoreView, number: number): Uint8Array {
  return viewOf(core, REGISTERS[number]) ?? new Uint8Array(Uint32Array.of(core.processState).buffer);
}

/** False for a system register, on whose value the core has built more than a write could mend. */
export function writeRegister(core: CoreView, number: number, value: Uint8Array): boolean {
  const register = REGISTERS[number];
  if (!register || register.feature === SYSTEM || value.length !== register.bytes) return false;
  const view = viewOf(core, register);
  if (view) view.set(value);
  else core.processState = new DataView(value.buffer, value.byteOffset).getUint32(0, true);
  return true;
}
