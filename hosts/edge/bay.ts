import { newMemory } from "../../bindings/core/instance.ts";
import { type CheckedJob, machineOptionsOf } from "../../bindings/jobs/index.ts";
import { load } from "../../bindings/loader/index.ts";
import { boot } from "../../bindings/loader/plan.ts";
import { createMachineOn } from "../../bindings/machine/create.ts";
import { Engine } from "../../bindings/machine/engine.ts";
import type { Host } from "../../bindings/machine/host.ts";
import { Machine } from "../../bindings/machine/machine.ts";
import { checkOptions, type MachineOptions } from "../../bindings/machine/options.ts";
import { openSnapshotStream } from "../../bindings/snapshot/stream.ts";
import { frugalZlib } from "./buffers.ts";
import { edgeHost } from "./host.ts";
import type { HandlerLimits } from "./limits.ts";
import { markForRewind } from "./rewind.ts";
import { pathsFor, Shelf, type Store } from "./store.ts";

/** What a machine may have beside its RAM: devices, flash chips and a picture; and caches that grow with the RAM. */
const DEVICE_BYTES = 25 << 20;
const overheadFor = (memoryBytes: number): number => DEVICE_BYTES + memoryBytes / 8;

/**
 * Where jobs' machines are built, one after another, in one Wasm memory that is wiped in between. A new memory for
 * each would stand beside the last until the collector came round, and two do not fit in an isolate.
 */
export class Bay {
  readonly #host: Host;
  readonly #store: Store;
  readonly #limits: HandlerLimits;
  #memory: WebAssembly.Memory | undefined;
  /** The last machine, if it had no files, and so can be had again without building it. */
  #kept: (Awaited<ReturnType<typeof load>> & { key: string; rewind(): boolean }) | undefined;

  constructor(module: WebAssembly.Module, store: Store, limits: HandlerLimits) {
    this.#host = { ...edgeHost(module), memory: () => this.#wipe(), zlib: async () => frugalZlib };
    this.#store = store;
    this.#limits = limits;
  }

  /** The last machine has to be disposed first. */
  async open(job: CheckedJob, signal: AbortSignal): Promise<Machine> {
    const { memoryBytes } = this.#limits;
    const options: MachineOptions = {
      ...machineOptionsOf(job),
      jit: false,
      limits: { memory: memoryBytes, unpacked: memoryBytes + DEVICE_BYTES },
    };
    if (job.snapshot === undefined) options.memory = job.memory ?? Math.min(Number(options.memory), memoryBytes);
    checkOptions(options);
    const paths = pathsFor(job);
    if (paths.length === 0) return this.#openBare(options);

    this.#kept = undefined;
    const shelf = new Shelf(this.#store, this.#limits, signal);
    if (job.snapshot !== undefined) {
      return openSnapshotStream(this.#host, shelf.stream(paths[0][1]), this.#limits.imageBytes, options);
    }
    try {
      for (const [role, path] of paths) options[role] = await shelf.read(path);
      const machine = await createMachineOn(this.#host, options);
      // A reset ends a job, so nothing is ever loaded again.
      machine.plan.segments = [];
      return machine;
    } finally {
      shelf.clear();
    }
  }

  async #openBare(options: MachineOptions): Promise<Machine> {
    const key = JSON.stringify({ ...options, strict: undefined, allow: undefined });
    if (this.#kept?.key !== key || !this.#kept.rewind()) {
      const { board, plan } = await load(this.#host, options);
      this.#kept = { key, board, plan, rewind: markForRewind(board.hardware) };
    }
    const { board, plan } = this.#kept;
    const machine = new Machine(new Engine(this.#host, board, "virtual"), { ...plan }, options);
    boot(board, plan);
    return machine;
  }

  #wipe(): WebAssembly.Memory {
    const { memoryBytes } = this.#limits;
    this.#kept = undefined;
    if (this.#memory) new Uint8Array(this.#memory.buffer).fill(0);
    this.#memory ??= newMemory(memoryBytes + overheadFor(memoryBytes));
    return this.#memory;
  }
}
