// Runs a machine with the JIT beside one without, to find the first compiled region that goes wrong.
import type { Block } from "../core/block.ts";
import { type Duration, parseDuration } from "../machine/duration.ts";
import type { Machine } from "../machine/machine.ts";
import type { MachineOptions } from "../machine/options.ts";

export interface LockstepOptions extends MachineOptions {
  /** How much virtual time to compare. */
  within: Duration;
  /** Is given each machine before it runs, to queue input or set inputs. It has to do the same every time. */
  prepare?: (machine: Machine) => unknown;
}

export interface Difference {
  /** The span in which the two came apart: one region, unless the difference went away when it was looked for. */
  fromNs: number;
  toNs: number;
  core: string;
  /** Where that core was at `fromNs`. */
  pc: bigint;
  /** Such as `x[3]` or `nzcv`. */
  field: string;
  compiled: bigint;
  interpreted: bigint;
}

type Pair = [compiled: Machine, interpreted: Machine];

const STRIDE_NS = 1_000_000;
const BUDGET = 100_000;

const coresOf = (machine: Machine): Block[] => machine.engine.board.cores;

function element(bytes: Uint8Array, size: number, index: number): bigint {
  return bytes
    .subarray(index * size, (index + 1) * size)
    .reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

function programCounters(machine: Machine): bigint[] {
  return coresOf(machine).flatMap((core) =>
    core.state().flatMap(({ path, bytes }) => (path === "pc" ? element(bytes, 8, 0) : [])),
  );
}

function compare([compiled, interpreted]: Pair, fromNs: number, pcs: bigint[]): Difference | undefined {
  for (const [number, core] of coresOf(compiled).entries()) {
    const reference = coresOf(interpreted)[number].state();
    for (const [place, { path, elementBytes, bytes }] of core.state().entries()) {
      // A TLB is large, and differs only after an address has.
      const at = path.startsWith("tlb.") ? -1 : bytes.findIndex((byte, i) => byte !== reference[place].bytes[i]);
      if (at < 0) continue;
      const index = Math.floor(at / elementBytes);
      return {
        fromNs,
        toNs: compiled.nowNs,
        core: core.name,
        pc: pcs[number],
        field: bytes.length > elementBytes ? `${path}[${index}]` : path,
        compiled: element(bytes, elementBytes, index),
        interpreted: element(reference[place].bytes, elementBytes, index),
      };
    }
  }
  return undefined;
}

async function compareByStrides(pair: Pair, untilNs: number): Promise<Difference | undefined> {
  while (pair[0].nowNs < untilNs && !pair.some((machine) => machine.stopped)) {
    const fromNs = pair[0].nowNs;
    const pcs = programCounters(pair[0]);
    const toNs = Math.min(fromNs + STRIDE_NS, untilNs);
    for (const machine of pair)
      await machine.runFor(toNs - fromNs).catch((error) => machine.stopped ?? Promise.reject(error));
    const difference = compare(pair, fromNs, pcs);
    if (difference) return difference;
  }
  return undefined;
}

async function compareByRegions(pair: Pair, untilNs: number, eager: boolean): Promise<Difference | undefined> {
  const [compiled, interpreted] = pair;
  compiled.engine.hardware.enableJit({ eager, lockstep: true });
  let fromNs = compiled.nowNs;
  let pcs = programCounters(compiled);
  while (fromNs < untilNs && !compiled.stopped) {
    // An exact wait is looked at each time that the core returns, which is now before and after each region.
    const check = (): true | undefined => compiled.nowNs > fromNs || undefined;
    await compiled.engine.wait({ what: "a region", check, exact: true, dueNs: Math.min(fromNs + BUDGET, untilNs) });
    await interpreted.step(compiled.nowNs - fromNs);
    const difference = compare(pair, fromNs, pcs);
    if (difference) return difference;
    fromNs = compiled.nowNs;
    pcs = programCounters(compiled);
  }
  return undefined;
}

export async function lockstepWith(
  createMachine: (options: MachineOptions) => Promise<Machine>,
  { within, prepare, jit = true, ...options }: LockstepOptions,
): Promise<Difference | undefined> {
  const withPair = async <T>(work: (pair: Pair) => Promise<T>): Promise<T> => {
    const pair: Pair = [await createMachine({ ...options, jit }), await createMachine({ ...options, jit: false })];
    try {
      for (const machine of pair) await prepare?.(machine);
      return await work(pair);
    } finally {
      for (const machine of pair) machine.dispose();
    }
  };
  const rough = await withPair((pair) => compareByStrides(pair, pair[0].nowNs + parseDuration(within)));
  if (!rough) return undefined;
  // The same run compiles the same regions, so a second one can stop short and go on a region at a time.
  return withPair(async (pair) => {
    await compareByStrides(pair, rough.fromNs);
    return (await compareByRegions(pair, rough.toNs, jit === "eager")) ?? rough;
  });
}
