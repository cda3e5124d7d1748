import type { AttachOptions } from "../attachments/attachment.ts";
import { TegrasimError } from "../errors.ts";
import type { MachineLimits } from "./caps.ts";
import type { FindingPolicy } from "./findings.ts";
import type { FlashImage } from "./flash.ts";
import type { Progress } from "./host.ts";
import { unknownName } from "./names.ts";
import type { Source } from "./sources.ts";

/** What a machine is made of. A snapshot holds all of this. */
export interface BuildOptions {
  /** A built-in board. By default "lab", or with `guest` the guest's own. */
  board?: string;
  /** A device tree, flattened or as source, in place of a board. */
  dtb?: Source;
  overlays?: readonly Source[];
  /** With neither this, a bare-metal `firmware` nor `guest`, no core runs, and the program drives the bus. */
  kernel?: Source;
  /** An initramfs, a folder to make one from, or several to join. An empty list means none, even with `guest`. */
  initrd?: Source | readonly Source[];
  /** A bare-metal program to run in place of a kernel; or, by name, files for the guest's /lib/firmware. */
  firmware?: Source | Readonly<Record<string, Source>>;
  /** Takes the files that are not given from a guest: this one, or with `true` the board's. It is built on first use. */
  guest?: boolean | "debian" | "lab";
  /** Added to the kernel's command line. */
  append?: string;
  /** Such as "512M", which is the default, or a number of bytes. */
  memory?: string | number;
  /** By default, all that the tree has. */
  cpus?: number;
  /** Decides the random numbers that the kernel is handed. By default 0. */
  seed?: number | bigint;
}

/** How a machine is run, and what is attached to it. A clone has the same. */
export interface RunOptions extends FindingPolicy, AttachOptions {
  /** "virtual", the default, runs as fast as it can; "realtime" runs no faster than the wall, and sleeps when idle. */
  clock?: "virtual" | "realtime";
  /** By default a kernel panic stops the machine. */
  stopOnPanic?: boolean;
  /** By default hot code is compiled, where the host allows it. "eager" compiles all code, to test the JIT. */
  jit?: boolean | "eager";
}

export interface MachineOptions extends BuildOptions, RunOptions {
  /** Carries on from a snapshot, in place of the options that build a machine. */
  snapshot?: Source;
  /** Keeps the contents of the board's first SPI flash. With `snapshot`, they replace the snapshot's. */
  flash?: FlashImage;
  /** A System.map or an ELF file that names the kernel's code, for a kernel with no symbol table of its own. */
  symbols?: Source;
  /** Lower limits, for files that somebody else made. */
  limits?: MachineLimits;
  /** Hears how the building of a guest goes. */
  onProgress?: (progress: Progress) => void;
}

type Rule = [test: (value: unknown) => boolean, expected: string];

const anything: Rule = [() => true, ""];
const ofType = (type: string): Rule => [(value) => typeof value === type, `a ${type}`];
const oneOf = (...choices: unknown[]): Rule => [(value) => choices.includes(value), choices.join(" or ")];
const list: Rule = [Array.isArray, "an array"];
const whole = (value: unknown): boolean =>
  (Number.isSafeInteger(value) || typeof value === "bigint") && Number(value) >= 0;

// Files and sizes are checked where they are read.
const BUILD_RULES: Record<keyof BuildOptions, Rule> = {
  board: ofType("string"),
  dtb: anything,
  overlays: list,
  kernel: anything,
  initrd: anything,
  firmware: anything,
  guest: oneOf(true, false, "debian", "lab"),
  append: ofType("string"),
  memory: anything,
  cpus: [(value) => Number.isInteger(value) && Number(value) > 0, "a whole number from 1 up"],
  seed: [whole, "a whole number from 0 up"],
};

const RUN_RULES: Record<keyof RunOptions, Rule> = {
  clock: oneOf("virtual", "realtime"),
  strict: ofType("boolean"),
  allow: list,
  shares: list,
  disks: list,
  devices: list,
  stopOnPanic: ofType("boolean"),
  jit: oneOf(true, false, "eager"),
};

const RULES: Record<keyof MachineOptions, Rule> = {
  ...BUILD_RULES,
  ...RUN_RULES,
  snapshot: anything,
  limits: anything,
  symbols: anything,
  flash: [
    (value) => (typeof value === "string" && value !== "") || value instanceof URL || value instanceof Uint8Array,
    "a path or a Uint8Array",
  ],
  onProgress: ofType("function"),
};

export function runOptionsOf(options: MachineOptions): RunOptions {
  return Object.fromEntries(Object.entries(options).filter(([name]) => name in RUN_RULES));
}

export function checkRunOptions(options: RunOptions): void {
  checkOptions(options, RUN_RULES);
}

export function checkOptions(options: MachineOptions, rules: Record<string, Rule> = RULES): void {
  if (Object.prototype.toString.call(options) !== "[object Object]") {
    throw new TegrasimError("bad-option", "a machine's options are an object, such as { kernel, dtb, initrd }");
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) throw unknownName("option", name, Object.keys(rules));
    if (value === undefined) continue;
    const [test, expected] = rules[name];
    if (!test(value)) throw new TegrasimError("bad-option", `${name} cannot be "${String(value)}"; give ${expected}`);
    if (options.snapshot !== undefined && name in BUILD_RULES) {
      throw new TegrasimError("bad-option", `a snapshot holds the whole machine, so ${name} cannot be given with it`);
    }
  }
}
