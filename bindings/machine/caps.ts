// The limits that a program may set below the general ones, when it runs files that it did not make.
import { newMemory } from "../core/instance.ts";
import { TegrasimError } from "../errors.ts";
import { formatSize, parseSize } from "../size.ts";
import type { Host } from "./host.ts";
import { checkKeys } from "./names.ts";

/** Each is a size, such as "64M". Past one, the error's code is "too-large". */
export interface MachineLimits {
  /** The guest's RAM, which a snapshot would otherwise choose. */
  memory?: string | number;
  /** What a kernel, an initramfs, or a snapshot apart from its RAM may unpack to. */
  unpacked?: string | number;
  /** The machine's Wasm memory: its RAM, its caches, and every device and flash chip that its tree asks for. */
  total?: string | number;
}

const NAMES = ["memory", "unpacked", "total"] as const;

/** `MachineLimits` in bytes. */
export class Caps {
  readonly memory: number = Infinity;
  readonly unpacked: number = Infinity;
  readonly total: number = Infinity;

  constructor(limits: MachineLimits = {}) {
    checkKeys("limits", limits, NAMES);
    for (const name of NAMES) if (limits[name] !== undefined) this[name] = parseSize(limits[name], `limits.${name}`);
  }

  admitRam(bytes: number): number {
    if (bytes <= this.memory) return bytes;
    const cause = `the machine has ${formatSize(bytes)} of RAM, past the limit "memory" of ${formatSize(this.memory)}`;
    throw new TegrasimError("too-large", `${cause}; give it less`);
  }

  /** What to build the machine in. */
  memoryFrom(host: Host): WebAssembly.Memory {
    return host.memory?.() ?? newMemory(this.total);
  }
}
