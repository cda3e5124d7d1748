import { GIC } from "../chips/tegra210/gic.ts";
import type { Block } from "../core/block.ts";
import type { AccessWidth } from "../core/hardware.ts";
import { TegrasimError } from "../errors.ts";
import { Layout } from "../loader/layout.ts";
import type { BootPlan } from "../loader/plan.ts";
import { checkFits, Device } from "./device.ts";
import { type Duration, formatDuration, parseDuration } from "./duration.ts";
import type { Engine } from "./engine.ts";
import type { Line } from "./line.ts";
import { findBlock } from "./names.ts";
import type { WaitOptions } from "./wait.ts";

function checkAddress(address: number, what = "an address"): number {
  if (Number.isSafeInteger(address) && address >= 0) return address;
  throw new TegrasimError("bad-option", `${address} is not ${what}; give a whole number that is not negative`);
}

function checkSize(size: number): number {
  if (checkAddress(size, "a size") < 2 ** 32) return size;
  throw new TegrasimError("bus", `${size} bytes is more than all of RAM`);
}

/** The program as a master on the machine's bus. Accesses take no virtual time; waits do. */
export class Bus {
  readonly #engine: Engine;
  readonly #plan: BootPlan;
  readonly #devices = new Map<Block, Device>();
  #buffers: { address: number; size: number }[] = [];

  /** @internal */
  constructor(engine: Engine, plan: BootPlan) {
    this.#engine = engine;
    this.#plan = plan;
    engine.persist("buffers", {
      save: () => [...this.#buffers],
      restore: (buffers) => {
        this.#buffers = [...buffers];
      },
    });
  }

  read8(address: number): number {
    return Number(this.#read(address, 1));
  }

  read16(address: number): number {
    return Number(this.#read(address, 2));
  }

  read32(address: number): number {
    return Number(this.#read(address, 4));
  }

  read64(address: number): bigint {
    return this.#read(address, 8);
  }

  write8(address: number, value: number): void {
    this.#write(address, 1, BigInt(checkFits("write8", value, 8)));
  }

  write16(address: number, value: number): void {
    this.#write(address, 2, BigInt(checkFits("write16", value, 16)));
  }

  write32(address: number, value: number): void {
    this.#write(address, 4, BigInt(checkFits("write32", value, 32)));
  }

  write64(address: number, value: bigint | number): void {
    const wide = Number.isSafeInteger(value) ? BigInt(value) : value;
    if (typeof wide !== "bigint" || wide >= 1n << 64n || wide < -(1n << 63n)) {
      throw new TegrasimError("bad-option", `write64: ${value} does not fit in 64 bits`);
    }
    this.#write(address, 8, wide);
  }

  /** A live view of RAM. Use it until the next `await`, and then take another: the machine's memory may have moved. */
  ram(address: number, size: number): Uint8Array {
    return this.#engine.hardware.ram(checkAddress(address), checkSize(size));
  }

  /** A copy of some RAM. */
  readBytes(address: number, size: number): Uint8Array {
    return this.#engine.hardware.ram(checkAddress(address), checkSize(size), "read").slice();
  }

  writeBytes(address: number, bytes: Uint8Array): void {
    this.ram(address, bytes.length).set(bytes);
  }

  /** The address of some DRAM for a buffer, clear of what the loader placed. A running kernel knows nothing of it. */
  allocate(size: number, alignment = 4096): number {
    const layout = new Layout(this.#engine.board);
    for (const { address, memorySize } of this.#plan.segments) layout.reserve(address, memorySize);
    for (const buffer of this.#buffers) layout.reserve(buffer.address, buffer.size);
    const address = layout.allocate("a buffer", checkSize(size) || 1, checkSize(alignment) || 1);
    this.#buffers.push({ address, size: size || 1 });
    return address;
  }

  /** Gives back what `allocate` returned. */
  free(address: number): void {
    this.#buffers = this.#buffers.filter((buffer) => buffer.address !== address);
  }

  /** The names of all devices. */
  get devices(): string[] {
    return this.#engine.hardware.blocks.map((block) => block.name);
  }

  /** A device by its name ("pwm@7000a000"), its alias or label ("serial0"), or if unique its stem ("pwm") or model. */
  device(name: string): Device {
    this.#engine.checkAlive();
    const block = findBlock(this.#engine.board, name);
    const device = this.#devices.get(block) ?? new Device(this.#engine, block);
    this.#devices.set(block, device);
    return device;
  }

  /** A shared interrupt as it enters the GIC, by the number that device trees give it. */
  interrupt(number: number): Line {
    return this.device(GIC).line("spi", number);
  }

  /** Virtual time, in nanoseconds since power-on. */
  get nowNs(): number {
    return this.#engine.hardware.nowNs;
  }

  /** Lets a span of virtual time pass. */
  async delay(span: Duration, options?: WaitOptions): Promise<void> {
    const spanNs = parseDuration(span);
    const dueNs = this.nowNs + spanNs;
    const check = (): true | undefined => this.nowNs >= dueNs || undefined;
    await this.#engine.wait({ what: `${formatDuration(spanNs)} to pass`, check, dueNs }, options);
  }

  #read(address: number, width: AccessWidth): bigint {
    return this.#engine.act(() => this.#engine.hardware.read(checkAddress(address), width));
  }

  #write(address: number, width: AccessWidth, value: bigint): void {
    this.#engine.act(() => this.#engine.hardware.write(checkAddress(address), width, value));
  }
}
