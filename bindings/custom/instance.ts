// One custom device in one machine: the calls from the core to its definition, and from that to the core.
import type { Block } from "../core/block.ts";
import { TegrasimError } from "../errors.ts";
import { type Duration, parseDuration } from "../machine/duration.ts";
import { unknownName } from "../machine/names.ts";
import type { DeviceContext, DeviceDefinition } from "./definition.ts";
import { invalid, type Tables } from "./table.ts";

/** `Hook` in assembly/devices/custom/custom.ts. */
// biome-ignore format: a table
const HOOKS = [
  "onReset", "update", "liveValue", "afterRead", "afterWrite", "onTimer", "onInput",
  "i2c.start", "i2c.write", "i2c.read", "i2c.stop", "spi.select", "spi.transfer",
] as const;
const NO_ANSWER = -1;
const FAILED = -2;
const CANCEL = -1;
/** A length often comes from a register, and so from the guest. */
const MAX_DMA_BYTES = 64 << 20;

export class CustomDevice implements DeviceContext<unknown> {
  state: unknown;
  readonly #definition: DeviceDefinition;
  readonly #tables: Tables;
  readonly #block: Block;
  #depth = 0;
  #failure: TegrasimError | undefined;

  constructor(definition: DeviceDefinition, tables: Tables, block: Block) {
    this.#definition = definition;
    this.#tables = tables;
    this.#block = block;
    block.instance.customDevices.set(block.id, (hook, a, b) => this.#call(HOOKS[hook], a >>> 0, b >>> 0));
  }

  /** Throws what a callback threw, now that the core is out of the way. */
  throwFailure(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
  }

  get nowNs(): number {
    return this.#abi.now();
  }

  get(name: string, index = 0): number {
    const { slot, mask, shift } = this.#tables.find(name, index);
    return (this.#abi.getCustomRegister(this.#block.id, slot) & mask) >>> shift;
  }

  set(name: string, value: number, index = 0): void {
    const { slot, mask, shift } = this.#tables.find(name, index);
    const others = this.#abi.getCustomRegister(this.#block.id, slot) & ~mask;
    this.#abi.setCustomRegister(this.#block.id, slot, others | ((value << shift) & mask));
  }

  input(name: string): number {
    const names = Object.keys(this.#definition.inputs ?? {});
    if (!names.includes(name)) throw unknownName("input", name, names);
    return this.#block.member(name).value;
  }

  setInterrupt(asserted: boolean): void {
    this.#abi.driveCustomInterrupt(this.#block.id, Boolean(asserted));
  }

  startTimer(name: string, delay: Duration): void {
    this.#abi.setCustomTimer(this.#block.id, this.#timer(name), parseDuration(delay, name));
  }

  cancelTimer(name: string): void {
    this.#abi.setCustomTimer(this.#block.id, this.#timer(name), CANCEL);
  }

  readMemory(address: number, length: number): Uint8Array | undefined {
    this.#checkRange(address, length);
    const bytes = new Uint8Array(length);
    return this.#transfer(address, bytes, false) ? bytes : undefined;
  }

  writeMemory(address: number, bytes: Uint8Array): boolean {
    this.#checkRange(address, bytes.length);
    return this.#transfer(address, bytes, true);
  }

  get #abi(): Block["instance"]["abi"] {
    if (this.#depth > 0) return this.#block.instance.abi;
    throw invalid(this.#definition, "it can act only within its callbacks; use a timer or an input");
  }

  #timer(name: string): number {
    const { timers = [] } = this.#definition;
    if (!timers.includes(name)) throw unknownName("timer", name, timers);
    return timers.indexOf(name);
  }

  #checkRange(address: number, length: number): void {
    if ([address, length].every((each) => Number.isSafeInteger(each) && each >= 0) && length <= MAX_DMA_BYTES) return;
    throw new RangeError(`DMA of ${length} bytes at ${address}; give whole numbers, and 64 MiB at most`);
  }

  #transfer(address: number, bytes: Uint8Array, write: boolean): boolean {
    const { id, instance } = this.#block;
    for (let done = 0; done < bytes.length; ) {
      const linear = this.#abi.mapCustomDma(id, address + done, bytes.length - done, write);
      if (!linear) return false;
      const run = instance.bytes(linear, this.#abi.customDmaRunBytes(id));
      if (write) run.set(bytes.subarray(done, done + run.length));
      else bytes.set(run, done);
      done += run.length;
    }
    return true;
  }

  #call(hook: (typeof HOOKS)[number], a: number, b: number): number {
    this.#depth++;
    try {
      const answer = this.#dispatch(hook, a, b);
      if (answer instanceof Promise) {
        answer.catch(() => {});
        throw new TypeError("it returned a promise, but virtual time cannot wait for one; use a timer");
      }
      return typeof answer === "number" || typeof answer === "boolean" ? Number(answer) >>> 0 : NO_ANSWER;
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      const message = `${this.#block.name} failed in ${hook}, at ${this.nowNs} ns: ${reason}`;
      this.#failure ??= new TegrasimError("device", message, { cause });
      return FAILED;
    } finally {
      this.#depth--;
    }
  }

  #dispatch(hook: (typeof HOOKS)[number], a: number, b: number): unknown {
    const definition = this.#definition;
    const { register, index } = this.#tables.slots[a] ?? {};
    switch (hook) {
      case "onReset":
        this.state = structuredClone(definition.state);
        return definition.onReset?.(this);
      case "update":
        return definition.update?.(this);
      case "liveValue":
        return definition.liveValue?.(this, register, index);
      case "afterRead":
        return definition.afterRead?.(this, register, index);
      case "afterWrite":
        return definition.afterWrite?.(this, register, b, index);
      case "onTimer":
        return definition.onTimer?.(this, (definition.timers ?? [])[a]);
      case "onInput":
        return definition.onInput?.(this, Object.keys(definition.inputs ?? {})[a]);
      case "i2c.start":
        return acknowledge(definition.i2c?.start?.(this, a !== 0));
      case "i2c.write":
        return acknowledge(definition.i2c?.write?.(this, a));
      case "i2c.read":
        return definition.i2c?.read?.(this);
      case "i2c.stop":
        return definition.i2c?.stop?.(this);
      case "spi.select":
        return definition.spi?.select?.(this, a !== 0);
      case "spi.transfer":
        return definition.spi?.transfer(this, a);
    }
  }
}

function acknowledge(answer: unknown): unknown {
  return answer instanceof Promise ? answer : answer !== false;
}
