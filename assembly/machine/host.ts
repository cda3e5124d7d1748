// The module's imports. The host must not run the machine from inside any of them.

/** The event buffer is full: take its records now. */
export declare function drainEvents(): void;

/** One row of a description that the host asked for. `describe.ts` says what the columns hold. */
export declare function describeRow(
  row: u32,
  name: string,
  text: string,
  detail: string,
  a: f64,
  b: f64,
  c: f64,
  d: f64,
  e: f64,
): void;

// A walk over declared state. A group that is an element of an array has its index; any other has -1.
export declare function enterState(name: string, index: i32): void;
export declare function leaveState(): void;
export declare function stateField(name: string, address: usize, elementBytes: u32, count: u32): void;

/** Instantiates a module of compiled regions, and puts its exports in the table from a slot on. False if it can't. */
export declare function installRegions(module: usize, bytes: u32, firstSlot: u32): bool;
/** Empties a slot of the table. */
export declare function discardRegion(slot: u32): void;

/** A hook of a device that the host supplies. It may call what abi/custom.ts exports. */
export declare function callDevice(device: u32, hook: u32, a: u32, b: u32): f64;

/** An extent of RAM that the host deferred is about to be used. */
export declare function fillRam(extent: u32): void;
