import { TegrasimError } from "../errors.ts";
import { type Abi, instantiate } from "./abi.ts";
import type { Row } from "./description.ts";
import { installRegions } from "./regions.ts";

/** A piece of declared state, in place in the module's memory: write to `bytes` to restore it. */
export interface StateField {
  /** Such as `registers.LCR` or `interfaces[2].control`. */
  path: string;
  elementBytes: number;
  bytes: Uint8Array;
}

const WASM_PAGE_BYTES = 1 << 16;
/** As in asconfig.json. */
const INITIAL_PAGES = 64;
const MAX_PAGES = 1 << 16;

export function newMemory(maxBytes = Infinity): WebAssembly.Memory {
  const pages = Math.max(Math.floor(maxBytes / WASM_PAGE_BYTES), INITIAL_PAGES);
  return new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: pages < MAX_PAGES ? pages : undefined });
}

export function disposedError(): TegrasimError {
  return new TegrasimError("disposed", "this machine has been disposed; create another");
}

/** A trap, a failed check (which the loader reports as "abort"), or a recursion with no end. */
function isTrap(error: unknown): error is Error {
  if (error instanceof WebAssembly.RuntimeError) return true;
  return error instanceof Error && /^(abort: |Maximum call stack|too much recursion)/.test(error.message);
}

/** One instance of the module, with the plumbing that calls into it need: strings, buffers and callbacks. */
export class Instance {
  /** Why the JIT has stopped, if it has. The interpreter carries on. */
  jitFailure: string | undefined;
  /** Words the core's failure. Whoever writes to its state from outside takes the blame, by replacing this. */
  blame = (cause: Error): TegrasimError =>
    new TegrasimError("internal", `the core failed (${cause}); this is a fault in tegrasim, so please report it`, {
      cause,
    });
  /** The behaviour of each device that the host supplies, by its id. */
  readonly customDevices = new Map<number, (hook: number, a: number, b: number) => number>();
  /** Set by whoever defers RAM. */
  fillRam = (_extent: number): void => {};
  /** Whether it has ever trapped, which may have left anything half done. */
  hasFailed = false;
  #abi: Abi | undefined;
  readonly #pointers = new Map<string, number>();
  readonly #strings = new Map<number, string>();
  #rows: Row[] = [];
  readonly #fields: StateField[] = [];
  readonly #groups: string[] = [];
  #buffer = { address: 0, bytes: 0 };

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory, drainEvents: () => void) {
    const abi = instantiate(module, memory, {
      drainEvents,
      installRegions: (address, length, firstSlot) => {
        try {
          installRegions(this.abi, this.bytes(address, length), firstSlot);
          return true;
        } catch (error) {
          this.jitFailure = String(error);
          return false;
        }
      },
      discardRegion: (slot) => {
        if (slot < this.abi.table.length) this.abi.table.set(slot, null);
      },
      fillRam: (extent) => this.fillRam(extent),
      callDevice: (device, hook, a, b) => this.customDevices.get(device)?.(hook, a, b) ?? 0,
      describeRow: (kind, name, text, detail, ...numbers) => {
        this.#rows.push({
          kind,
          name: this.string(name),
          text: this.string(text),
          detail: this.string(detail),
          numbers,
        });
      },
      enterState: (name, index) => {
        this.#groups.push(index < 0 ? this.string(name) : `${this.string(name)}[${index}]`);
      },
      leaveState: () => {
        this.#groups.pop();
      },
      stateField: (name, address, elementBytes, count) => {
        const path = [...this.#groups, this.string(name)].join(".");
        this.#fields.push({ path, elementBytes, bytes: this.bytes(address, elementBytes * count) });
      },
    });
    this.#abi = {
      ...abi,
      ...Object.fromEntries(Object.entries(abi).map(([name, value]) => [name, this.#guard(value)])),
    };
  }

  get abi(): Abi {
    if (this.#abi) return this.#abi;
    throw disposedError();
  }

  /** Lets go of the module's memory, however long this object is kept. */
  release(): void {
    this.#abi = undefined;
  }

  /** Undoes `release`, for whoever has kept the exports. */
  reclaim(abi: Abi): void {
    this.#abi = abi;
  }

  /** The core never frees, so each distinct string is passed once. */
  pointer(text: string): number {
    const pointer = this.#pointers.get(text) ?? this.abi.__newString(text);
    this.#pointers.set(text, pointer);
    return pointer;
  }

  string(pointer: number): string {
    const text = this.#strings.get(pointer) ?? this.abi.__getString(pointer >>> 0);
    this.#strings.set(pointer, text);
    return text;
  }

  bytes(address: number, length: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.abi.memory.buffer, address >>> 0, length);
  }

  /** The address of a buffer for one call. A large one may grow the memory, which detaches earlier views of it. */
  buffer(bytes: number): number {
    if (bytes > this.#buffer.bytes) {
      const size = Math.max(bytes, this.#buffer.bytes * 2, 1 << 16);
      const address = this.abi.allocate(size) >>> 0;
      if (!address) throw new TegrasimError("too-large", `no memory is left for a buffer of ${bytes} bytes`);
      this.#buffer = { address, bytes: size };
    }
    return this.#buffer.address;
  }

  /** The rows that one of the `describe` calls reports. */
  describe(call: () => void): Row[] {
    this.#rows = [];
    call();
    return this.#rows;
  }

  /** A device's state, or with -1 the machine's own. */
  state(device: number): StateField[] {
    this.abi.visitState(device);
    return this.#fields.splice(0);
  }

  /** No trap leaves an export as anything but a `TegrasimError`. */
  #guard(exported: unknown): unknown {
    if (typeof exported !== "function") return exported;
    return (...args: unknown[]) => {
      try {
        return exported(...args);
      } catch (error) {
        if (!isTrap(error)) throw error;
        this.hasFailed = true;
        if (!/too little memory/.test(error.message)) throw this.blame(error);
        throw new TegrasimError("too-large", "there is too little memory for this board's parts; give it fewer");
      }
    };
  }
}
