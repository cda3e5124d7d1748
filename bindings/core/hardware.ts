import { TegrasimError } from "../errors.ts";
import { hex } from "../hex.ts";
import { Block } from "./block.ts";
import { parseRule, type RuleInfo } from "./description.ts";
import { type CoreEvent, EventReader } from "./events.ts";
import { Instance, newMemory, type StateField } from "./instance.ts";
import { mayCompile } from "./regions.ts";

/** The properties of a device, which its constructor reads through `config`. */
export type Config = Record<string, number | boolean | Iterable<number> | undefined>;

export type AccessWidth = 1 | 2 | 4 | 8;

const STOPS = ["time", "yield", "idle", "power"] as const;
/** Why `run` returned: `Stop` in assembly/abi/run.ts. */
export type Stop = (typeof STOPS)[number];

export interface JitStatus {
  enabled: boolean;
  /** Why it is not, although it was asked for. */
  reason?: string;
  modules: number;
  regions: number;
  /** Of Wasm, in the regions that are kept now. */
  bytes: number;
  /** How many instructions have run in compiled code. */
  instructions: number;
}

/** The core, as a synchronous object: add blocks and RAM, wire them, `start`, then `run`. `Machine` is built on it. */
export class Hardware {
  readonly instance: Instance;
  readonly blocks: Block[] = [];
  readonly banks: { address: number; size: number }[] = [];
  readonly #reader: EventReader;
  #jitWanted = false;
  #overflow: CoreEvent[] = [];

  constructor(module: WebAssembly.Module, memory = newMemory()) {
    this.instance = new Instance(module, memory, () => {
      this.#overflow = this.takeEvents();
    });
    this.#reader = new EventReader(this.instance, this.blocks);
  }

  /** Every model in the catalogue. */
  get models(): string[] {
    const names: string[] = [];
    for (let name = this.instance.abi.modelName(0); name; name = this.instance.abi.modelName(names.length)) {
      names.push(this.instance.string(name));
    }
    return names;
  }

  /** The rules that hold for every block. */
  get universalRules(): RuleInfo[] {
    return this.instance.describe(() => this.instance.abi.describeUniversalRules()).map(parseRule);
  }

  add(name: string, model: string, config: Config = {}): Block {
    const { instance } = this;
    if (this.find(name)) throw new TegrasimError("bad-tree", `two devices are named ${name}; rename one`);
    for (const [property, value] of Object.entries(config)) {
      if (value === undefined) continue;
      const values = Float64Array.from(typeof value === "object" ? value : [Number(value)]);
      const room = instance.abi.addProperty(instance.pointer(property), values.length);
      instance.bytes(room, values.byteLength).set(new Uint8Array(values.buffer));
    }
    const id = instance.abi.createDevice(instance.pointer(model));
    if (id < 0) throw new TegrasimError("unsupported", `${name} needs the model "${model}", which this build lacks`);
    this.blocks.push(new Block(instance, id, name, model));
    return this.blocks[id];
  }

  find(name: string): Block | undefined {
    return this.blocks.find((block) => block.name === name);
  }

  block(name: string): Block {
    const block = this.find(name);
    if (block) return block;
    throw new TegrasimError("bad-option", `this machine has no device named ${name}`);
  }

  map(block: Block, address: number, size: number, offset = 0): void {
    const inRam = this.banks.some((bank) => address < bank.address + bank.size && bank.address < address + size);
    const clash = inRam ? "RAM" : this.blocks[this.instance.abi.mapDevice(block.id, address, size, offset)]?.name;
    if (clash) throw new TegrasimError("bad-tree", `${block.name} at ${hex(address)} overlaps ${clash}; move it`);
    block.regions.push({ address, size, offset });
  }

  addRam(address: number, size: number): void {
    this.instance.abi.addRam(address, size);
    this.banks.push({ address, size });
  }

  start(): void {
    if (this.instance.abi.start()) return;
    throw new TegrasimError("too-large", "the host has too little memory for this machine; give it less RAM");
  }

  /**
   * After `start`. An `eager` JIT compiles all code before it first runs; in `lockstep`, `run` returns after each
   * compiled region.
   */
  enableJit({ eager = false, lockstep = false }: { eager?: boolean; lockstep?: boolean } = {}): void {
    const { instance } = this;
    this.#jitWanted = true;
    if (!mayCompile()) instance.jitFailure = "this host forbids compiling Wasm at run time";
    else if (!instance.abi.enableJit(Number(eager), lockstep)) instance.jitFailure = "there is no memory for it";
  }

  get jit(): JitStatus {
    const { abi, jitFailure: reason } = this.instance;
    const [modules, regions, bytes, instructions] = [0, 1, 2, 3].map((figure) => abi.jitFigure(figure));
    return { enabled: this.#jitWanted && !reason, reason, modules, regions, bytes, instructions };
  }

  /** Runs until a moment of virtual time, or for at most `budget` instructions' worth of work. */
  run(untilNs: number, budget: number): Stop {
    return STOPS[this.instance.abi.run(untilNs, budget)];
  }

  get nowNs(): number {
    return this.instance.abi.now();
  }

  /** When it next has something to do, if it is left alone: infinity if never. */
  get nextActivityNs(): number {
    return this.instance.abi.nextActivity();
  }

  get instructionCount(): number {
    return this.instance.abi.instructionCount();
  }

  /** Resets every block and stops every core. Time goes on, and RAM stays. */
  reset(): void {
    this.instance.abi.reset();
  }

  /** Starts a core as firmware hands it over: at EL1, with its MMU off and interrupts masked. */
  startCore(core: Block, entry: number | bigint, x0: number | bigint = 0, stack = 0): void {
    this.instance.abi.startCore(core.id, BigInt(entry), BigInt(x0), BigInt(stack));
  }

  takeEvents(): CoreEvent[] {
    const events = this.#overflow.concat(this.#reader.take());
    this.#overflow = [];
    return events;
  }

  read(address: number, width: AccessWidth): bigint {
    const value = this.instance.abi.busRead(address, width);
    this.#checkAnswer(address);
    return BigInt.asUintN(64, value);
  }

  write(address: number, width: AccessWidth, value: bigint): void {
    this.instance.abi.busWrite(address, width, value);
    this.#checkAnswer(address);
  }

  read32(address: number): number {
    return Number(this.read(address, 4));
  }

  write32(address: number, value: number): void {
    this.write(address, 4, BigInt(value >>> 0));
  }

  /** A view of RAM. Take a new one for writing after each `run`, since the core drops decoded code only then. */
  ram(address: number, size: number, purpose: "read" | "write" = "write"): Uint8Array {
    const linear = this.instance.abi.locateRam(address, size, purpose === "write");
    if (linear) return this.instance.bytes(linear, size);
    throw new TegrasimError("bus", `the ${size} bytes at ${hex(address)} are not all in RAM`);
  }

  /** A byte for each 4 KiB page of a range of RAM. Where it is zero, the page has never been written. */
  touchMarks(address: number, pages: number): Uint8Array {
    return this.instance.bytes(this.instance.abi.touchMarks(address), pages);
  }

  /** The state that belongs to no block. After writing to any state, call `restored`. */
  state(): StateField[] {
    return this.instance.state(-1);
  }

  restored(): void {
    this.instance.abi.restored();
  }

  #checkAnswer(address: number): void {
    if (this.instance.abi.busFailed()) throw new TegrasimError("bus", `nothing answers at ${hex(address)}`);
  }
}
