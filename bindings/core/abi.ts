// The typed face of assembly/index.ts, and the only file that knows the AssemblyScript loader.
import { instantiateSync } from "@assemblyscript/loader";

type Pointer = number;
/** Wasm returns a `bool` as 0 or 1. */
type Flag = number;

export interface Abi {
  memory: WebAssembly.Memory;
  table: WebAssembly.Table;
  __newString(text: string): Pointer;
  __getString(pointer: Pointer): string;

  modelName(index: number): Pointer;
  addProperty(name: Pointer, count: number): Pointer;
  createDevice(model: Pointer): number;
  findMember(device: number, name: Pointer, index: number): Pointer;
  connect(a: Pointer, b: Pointer, key: number): Flag;
  mapDevice(device: number, base: number, bytes: number, offset: number): number;
  addRam(base: number, bytes: number): void;
  allocate(bytes: number): Pointer;
  start(): Flag;

  run(untilNs: number, budget: number): number;
  now(): number;
  nextActivity(): number;
  reset(): void;
  eventsStart(): Pointer;
  takeEvents(): number;

  busRead(address: number, bytes: number): bigint;
  busWrite(address: number, bytes: number, value: bigint): void;
  busFailed(): Flag;
  locateRam(address: number, bytes: number, write: boolean): Pointer;
  deferRam(address: number): number;
  driveWire(wire: Pointer, high: boolean): void;
  wakeOnWire(wire: Pointer, wakes: boolean): void;
  setInput(input: Pointer, value: number): void;
  armFault(fault: Pointer, armed: boolean): void;
  sendToChannel(channel: Pointer, from: Pointer, bytes: number): number;
  fetchFromChannel(channel: Pointer, to: Pointer, capacity: number): number;

  describeRegisters(device: number): void;
  describeMembers(device: number): void;
  describeRule(rule: Pointer): void;
  describeUniversalRules(): void;
  describeWaits(device: number): void;
  coreBacktrace(core: number): Pointer;
  explainDma(port: Pointer, address: bigint, write: boolean): Flag;
  peekRegister(device: number, offset: number): number;
  memberValue(member: Pointer): number;
  isPowered(device: number): number;
  workCount(device: number): number;
  traceDevice(device: number, traced: boolean): void;
  traceMember(member: Pointer, traced: boolean): void;
  visitState(device: number): void;
  touchMarks(address: number): Pointer;
  restored(): void;

  getCustomRegister(device: number, slot: number): number;
  setCustomRegister(device: number, slot: number, value: number): void;
  driveCustomInterrupt(device: number, high: boolean): void;
  setCustomTimer(device: number, timer: number, delayNs: number): void;
  mapCustomDma(device: number, address: number, bytes: number, write: boolean): Pointer;
  customDmaRunBytes(device: number): number;

  startCore(device: number, entry: bigint, x0: bigint, stack: bigint): void;
  instructionCount(): number;
  enableJit(mode: number, lockstep: boolean): Flag;
  jitFigure(figure: number): number;

  restartDebugger(steppingCore: number, afterOne: boolean): void;
  addDebugPoint(address: bigint, bytes: number, triggers: number): Flag;
  takeDebugHit(): number;
  debugHitAddress(): bigint;
  physicalAddress(core: number, address: bigint): number;
  readProcessState(core: number): number;
  writeProcessState(core: number, state: number): void;
}

/** What assembly/machine/host.ts declares. */
export interface HostImports {
  drainEvents(): void;
  describeRow(row: number, name: Pointer, text: Pointer, detail: Pointer, ...numbers: number[]): void;
  enterState(name: Pointer, index: number): void;
  leaveState(): void;
  stateField(name: Pointer, address: Pointer, elementBytes: number, count: number): void;
  installRegions(module: Pointer, bytes: number, firstSlot: number): boolean;
  discardRegion(slot: number): void;
  fillRam(extent: number): void;
  callDevice(device: number, hook: number, a: number, b: number): number;
}

export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory, host: HostImports): Abi {
  const imports = { env: { memory }, host: host as unknown as WebAssembly.ModuleImports };
  return instantiateSync(module, imports).exports as unknown as Abi;
}
