// A debugger's view of a machine: the cores' registers, and memory by virtual address. Looking changes nothing.
import type { Block } from "../core/block.ts";
import type { Machine } from "../machine/machine.ts";

const PAGE_BYTES = 4096;

export class CoreView {
  readonly number: number;
  readonly #machine: Machine;
  readonly #block: Block;

  constructor(machine: Machine, number: number) {
    this.number = number;
    this.#machine = machine;
    this.#block = machine.engine.board.cores[number];
  }

  /** Its state, in place, by the names that snapshots use. The views hold until another core is looked at. */
  fields(): Map<string, Uint8Array> {
    return new Map(this.#block.state().map(({ path, bytes }) => [path, bytes]));
  }

  value(path: string): bigint {
    return (this.fields().get(path) as Uint8Array).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }

  get processState(): number {
    return this.#block.instance.abi.readProcessState(this.number) >>> 0;
  }

  set processState(state: number) {
    this.#block.instance.abi.writeProcessState(this.number, state);
  }

  physicalAddress(address: bigint): number | undefined {
    const physical = this.#block.instance.abi.physicalAddress(this.number, address);
    return physical < 0 ? undefined : physical;
  }

  /** As many of the bytes as can be read. A device's registers are read with no side effect. */
  read(address: bigint, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    let done = 0;
    for (const [physical, size] of this.#pieces(address, length)) {
      const piece = this.#ram(physical, size, "read") ?? this.#peek(physical, size);
      bytes.set(piece, done);
      done += piece.length;
      if (piece.length < size) break;
    }
    return bytes.subarray(0, done);
  }

  /** Writes all of the bytes to RAM, whatever the pages' permissions, or none of them. */
  write(address: bigint, bytes: Uint8Array): boolean {
    const views = [...this.#pieces(address, bytes.length)].flatMap(([at, size]) => this.#ram(at, size, "write") ?? []);
    if (views.reduce((sum, view) => sum + view.length, 0) < bytes.length) return false;
    let done = 0;
    for (const view of views) {
      view.set(bytes.subarray(done, done + view.length));
      done += view.length;
    }
    return true;
  }

  *#pieces(address: bigint, length: number): Iterable<[physical: number, size: number]> {
    for (let done = 0; done < length; ) {
      const physical = this.physicalAddress(address + BigInt(done));
      if (physical === undefined) return;
      const size = Math.min(length - done, PAGE_BYTES - (physical % PAGE_BYTES));
      yield [physical, size];
      done += size;
    }
  }

  #ram(physical: number, size: number, purpose: "read" | "write"): Uint8Array | undefined {
    const { hardware } = this.#machine.engine;
    const isRam = hardware.banks.some((bank) => physical >= bank.address && physical < bank.address + bank.size);
    return isRam ? hardware.ram(physical, size, purpose) : undefined;
  }

  #peek(physical: number, size: number): Uint8Array {
    for (const block of this.#machine.engine.hardware.blocks) {
      const region = block.regions.find((each) => physical >= each.address && physical < each.address + each.size);
      if (!region) continue;
      const start = physical - region.address + region.offset;
      const length = Math.min(size, region.address + region.size - physical);
      return Uint8Array.from({ length }, (_, index) => block.peek(start + index));
    }
    return new Uint8Array(0);
  }
}
