import { Random } from "../oracle/random.ts";

const RAM = 0x8000_0000;
/** The part of RAM that random addresses favour, and that holds random words. */
const ARENA_BYTES = 256 << 10;
const STAGING_BYTES = 32 << 20;
const BUDGET = 20_000;
/** Calls into the core that may pass without virtual time moving. */
const PATIENCE = 2000;
const GATE_RULES = ["clock-gated", "in-reset", "power-gated"];
/** Random writes to these would soon leave the others with no clock or power. */
const GATEKEEPERS = ["tegra-car", "tegra210-pmc"];

/** Does random things to one block of a machine, and now and then to its neighbours. */
export class Fuzzer {
  constructor(machine, wakeUp) {
    this.machine = machine;
    this.wakeUp = wakeUp;
    this.hardware = machine.engine.hardware;
    this.abi = this.hardware.instance.abi;
    this.staging = this.hardware.instance.buffer(STAGING_BYTES);
    this.neighbours = this.hardware.blocks.filter(
      (block) => block.regions.length && !GATEKEEPERS.includes(block.model),
    );
    this.powerRequested = false;
  }

  /** Throws at a trap, at a hang, or if the core allocates. */
  fuzz(block, seed, steps) {
    this.random = new Random(seed, block.model);
    this.block = block;
    this.controller = this.controllerOf(block);
    this.members = this.membersOf(block);
    this.restart();
    this.expectAwake();
    const heapTop = this.abi.allocate(0);
    const emptyAllocation = this.abi.allocate(0) - heapTop;
    for (let step = 0; step < steps; step++) {
      if (step % 400 === 0) this.shuffle();
      this.step();
      if (step % 16 === 0) this.hardware.takeEvents();
      if (this.powerRequested) this.restart();
    }
    block.trace(false);
    const growth = this.abi.allocate(0) - heapTop - 2 * emptyAllocation;
    if (growth !== 0) throw new Error(`the core allocated ${growth} bytes while it ran`);
  }

  /** The nearest block above it in the tree that has an address. */
  controllerOf(block) {
    const { board } = this.machine.engine;
    for (let node = board.nodeOf(block)?.parent; node; node = node.parent) {
      if (board.blockOf(node)?.regions.length) return board.blockOf(node);
    }
  }

  membersOf(block) {
    const members = block.members.filter(({ kind }) =>
      ["input", "fault", "gauge", "channel", "wire-in"].includes(kind),
    );
    const byKind = Map.groupBy(members, ({ kind }) => kind);
    return [...byKind.values()];
  }

  isAddOn(block) {
    return !this.machine.engine.board.rows.has(block);
  }

  restart() {
    this.powerRequested = false;
    this.hardware.reset();
    this.wakeUp();
    for (const block of this.hardware.blocks) if (this.isAddOn(block)) block.member("power").drive(true);
    this.hardware.takeEvents();
  }

  expectAwake() {
    const [region] = this.block.regions;
    if (region) this.abi.busRead(region.address, this.block.table.width);
    const gated = this.hardware.takeEvents().find((event) => GATE_RULES.includes(event.rule?.name));
    if (gated) throw new Error(`it does not answer: ${gated.message}`);
  }

  /** Deep states need a few registers written many times, so each stretch has its favourites. */
  shuffle() {
    const { random, block } = this;
    const { registers } = block.table;
    const first = random.below(registers.length);
    this.favourites = random.oneIn(2) ? registers.slice(first, first + 12) : registers.filter(() => random.oneIn(3));
    this.instance = random.oneIn(2) ? 0 : random.below(64);
    this.scramble(0, random.oneIn(4) ? ARENA_BYTES : 4096);
    block.trace(random.oneIn(8));
    if (block.model === "cortex-a57") this.hardware.startCore(block, RAM + 4 * random.below(1024));
  }

  step() {
    const { random, block } = this;
    const choice = random.below(100);
    if (choice < 62) this.access(block.regions.length ? block : (this.controller ?? random.pick(this.neighbours)));
    else if (choice < 70) this.access((random.oneIn(2) && this.controller) || random.pick(this.neighbours));
    else if (choice < 78) this.useMember();
    else if (choice < 82) this.scramble(256 * random.below(ARENA_BYTES / 256), 256);
    else this.pass(random.pick([1, 100, 1e3, 1e4, 1e4, 1e5, 1e6, 2e7, 1e9]));
  }

  word() {
    const { random } = this;
    switch (random.below(10)) {
      case 0:
        return random.pick([0, 1, 0xffff_ffff, 0x8000_0000, 0x7fff_ffff, 0xffff]);
      case 1:
        return random.below(64);
      case 2:
        return (random.below(64) << 16) | random.below(64);
      case 3:
        return 2 ** random.below(32);
      case 4:
        return random.word() & random.word() & random.word();
      case 5:
      case 6:
        return this.address();
      default:
        return random.word();
    }
  }

  /** In RAM, at its very end, as a page or a 256-byte unit, or of a device. */
  address() {
    const { random } = this;
    const inArena = RAM + (random.below(ARENA_BYTES) & -random.pick([1, 4, 256, 4096]));
    const atEnd = RAM + this.machine.engine.board.memoryBytes - random.below(64);
    const device = random.pick(this.neighbours).regions[0].address;
    return random.pick([inArena, inArena, inArena, inArena, atEnd, inArena >>> 8, inArena >>> 12, device]);
  }

  valueFor({ fields, reset }) {
    const { random } = this;
    if (fields.length === 0 || random.oneIn(3)) return this.word();
    const fieldValue = () => random.pick([0, 1, 1, random.below(16), -1, random.word()]);
    const setField = (value, { mask, shift }) => (value & ~mask) | ((fieldValue() << shift) & mask);
    return fields.filter(() => !random.oneIn(4)).reduce(setField, reset);
  }

  access(block) {
    const { random } = this;
    const { registers, width } = block.table;
    const choices = block === this.block && this.favourites.length && !random.oneIn(3) ? this.favourites : registers;
    const register = random.oneIn(16) ? undefined : random.pick(choices);
    const offset = register?.offsets[(random.oneIn(4) ? random.word() : this.instance) % register.offsets.length];
    const holders = block.regions.filter((each) => offset >= each.offset && offset < each.offset + each.size);
    const region = random.pick(holders.length ? holders : block.regions);
    const anywhere = () => random.below(Math.min(region.size, random.pick([0x100, 0x2000, Infinity]))) & -width;
    const address = region.address + (holders.length ? offset - region.offset : anywhere());
    const odd = random.oneIn(6);
    const bytes = odd ? random.pick([1, 2, 4, 8]) : width;
    const at = address + (odd ? random.below(8) : 0);
    const value = register ? this.valueFor(register) : this.word();
    if (random.oneIn(5)) this.abi.busRead(at, bytes);
    else this.abi.busWrite(at, bytes, BigInt(value >>> 0) | (bytes === 8 ? BigInt(this.word() >>> 0) << 32n : 0n));
  }

  useMember() {
    const { random, abi, staging } = this;
    if (this.members.length === 0) return;
    const { kind, name, handle, minimum, maximum, unit } = random.pick(random.pick(this.members));
    if (kind === "input") {
      const between = unit === "switch" ? minimum : minimum + (random.word() / 2 ** 32) * (maximum - minimum);
      abi.setInput(handle, random.pick([minimum, maximum, between, between]));
    } else if (kind === "fault") {
      abi.armFault(handle, random.oneIn(3));
    } else if (kind === "gauge") {
      abi.memberValue(handle);
    } else if (name === "power") {
      abi.driveWire(handle, false);
      abi.driveWire(handle, true);
    } else if (kind === "wire-in") {
      abi.driveWire(handle, true);
      if (name === "reset" || random.oneIn(2)) abi.driveWire(handle, false);
    } else if (random.oneIn(4)) {
      abi.fetchFromChannel(handle, staging, random.pick([0, 16, STAGING_BYTES]));
    } else {
      const length = random.below(random.pick([8, 40, 4096]));
      this.fill(this.hardware.instance.bytes(staging, 4096).subarray(0, (length + 3) & ~3));
      abi.sendToChannel(handle, staging, length);
    }
  }

  fill({ buffer, byteOffset, length }) {
    const words = new Uint32Array(buffer, byteOffset, length / 4);
    const plain = this.random.oneIn(3);
    for (let index = 0; index < words.length; index++) words[index] = plain ? this.random.word() : this.word();
  }

  scramble(offset, bytes) {
    this.fill(this.hardware.ram(RAM + offset, bytes));
  }

  /** A busy machine gets only one budget's worth of the span, but time has to move. */
  pass(spanNs) {
    const { hardware } = this;
    const startNs = hardware.nowNs;
    for (let calls = 0; hardware.nowNs === startNs; calls++) {
      if (calls === PATIENCE) throw new Error("virtual time stands still");
      if (hardware.run(startNs + spanNs, BUDGET) !== "power") continue;
      this.powerRequested = true;
      return;
    }
  }
}
