import { TegrasimError } from "../errors.ts";
import {
  type MemberInfo,
  parseMembers,
  parseRegisterTable,
  type RegisterInfo,
  type RegisterTable,
} from "./description.ts";
import type { Instance, StateField } from "./instance.ts";

export interface Region {
  address: number;
  size: number;
  /** Where the region starts among the block's registers. */
  offset: number;
}

/** A named part of a block: a wire, clock, link, channel, input, gauge or fault. Each method suits some kinds. */
export class Member {
  readonly block: Block;
  readonly name: string;
  readonly index: number;
  readonly handle: number;

  constructor(block: Block, name: string, index: number, handle: number) {
    this.block = block;
    this.name = name;
    this.index = index;
    this.handle = handle;
  }

  toString(): string {
    return `${this.block.name} ${this.name}[${this.index}]`;
  }

  /** A wire's level, a clock's rate, an input's or gauge's value, or whether a fault is armed. */
  get value(): number {
    return this.#instance.abi.memberValue(this.handle);
  }

  /** Joins two ports, either way round. The key is an I2C address, a chip select or a DMA stream. */
  connect(peer: Member, key = 0): void {
    if (this.#instance.abi.connect(this.handle, peer.handle, key)) return;
    throw new TegrasimError("bad-tree", `${this} and ${peer} are not of kinds that connect`);
  }

  drive(high: boolean): void {
    this.#instance.abi.driveWire(this.#as("wire-in"), high);
  }

  /** Makes `run` return at the moment that this wire changes. */
  wakeOnChange(wakes: boolean): void {
    this.#instance.abi.wakeOnWire(this.#as("wire-in", "wire-out"), wakes);
  }

  trace(traced: boolean): void {
    this.#instance.abi.traceMember(this.handle, traced);
  }

  set(value: number): void {
    this.#instance.abi.setInput(this.#as("input"), value);
  }

  arm(armed = true): void {
    this.#instance.abi.armFault(this.#as("fault"), armed);
  }

  /** Offers bytes to a channel, and returns how many it took. */
  send(bytes: Uint8Array): number {
    const buffer = this.#instance.buffer(bytes.length);
    this.#instance.bytes(buffer, bytes.length).set(bytes);
    return this.#instance.abi.sendToChannel(this.#as("channel"), buffer, bytes.length);
  }

  /** A copy of what a channel serves. */
  fetch(): Uint8Array {
    const { abi } = this.#instance;
    const length = abi.fetchFromChannel(this.#as("channel"), 0, 0);
    const buffer = this.#instance.buffer(length);
    return this.#instance.bytes(buffer, abi.fetchFromChannel(this.handle, buffer, length)).slice();
  }

  get #instance(): Instance {
    return this.block.instance;
  }

  /** The core trusts a handle's kind, so it is checked here. */
  #as(...kinds: string[]): number {
    const kind = this.block.memberWith(this.handle).kind;
    if (kinds.includes(kind)) return this.handle;
    throw new TegrasimError("bad-option", `${this} is of kind ${kind}, not ${kinds.join(" or ")}`);
  }
}

/** A device in the core. */
export class Block {
  readonly instance: Instance;
  readonly id: number;
  readonly name: string;
  readonly model: string;
  readonly regions: Region[] = [];
  #table?: RegisterTable;
  #byOffset?: Map<number, { register: RegisterInfo; index: number }>;
  #members?: Map<number, MemberInfo>;

  constructor(instance: Instance, id: number, name: string, model: string) {
    this.instance = instance;
    this.id = id;
    this.name = name;
    this.model = model;
  }

  find(name: string, index = 0): Member | undefined {
    const handle = this.instance.abi.findMember(this.id, this.instance.pointer(name), index) >>> 0;
    return handle ? new Member(this, name, index, handle) : undefined;
  }

  member(name: string, index = 0): Member {
    const member = this.find(name, index);
    if (member) return member;
    throw new TegrasimError("bad-tree", `${this.name} has no ${name} number ${index}`);
  }

  get members(): MemberInfo[] {
    return [...this.#membersByHandle().values()];
  }

  memberWith(handle: number): MemberInfo {
    return this.#membersByHandle().get(handle) as MemberInfo;
  }

  get table(): RegisterTable {
    this.#table ??= parseRegisterTable(this.instance.describe(() => this.instance.abi.describeRegisters(this.id)));
    return this.#table;
  }

  registerAt(offset: number): { register: RegisterInfo; index: number } | undefined {
    this.#byOffset ??= new Map(
      this.table.registers.flatMap((register) =>
        register.offsets.map((at, index) => [at, { register, index }] as const),
      ),
    );
    return this.#byOffset.get(offset - (offset % this.table.width));
  }

  /** Such as `CSR[3]`, or `offset 0x24` where the table has nothing. */
  registerName(offset: number): string {
    const found = this.registerAt(offset);
    if (!found) return `offset 0x${offset.toString(16)}`;
    return found.register.offsets.length > 1 ? `${found.register.name}[${found.index}]` : found.register.name;
  }

  /** A register's value, with no side effect, even while the block is gated. */
  peek(offset: number): number {
    return this.instance.abi.peekRegister(this.id, offset) >>> 0;
  }

  trace(traced: boolean): void {
    this.instance.abi.traceDevice(this.id, traced);
  }

  state(): StateField[] {
    return this.instance.state(this.id);
  }

  #membersByHandle(): Map<number, MemberInfo> {
    if (!this.#members) {
      const members = parseMembers(this.instance.describe(() => this.instance.abi.describeMembers(this.id)));
      this.#members = new Map(members.map((member) => [member.handle, member]));
    }
    return this.#members;
  }
}
