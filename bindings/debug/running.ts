// Runs a paused machine until something that a debugger has asked for.
import { TegrasimError } from "../errors.ts";
import type { Machine } from "../machine/machine.ts";

/** `Trigger` in assembly/cpu/debugger.ts. */
const TRIGGERS = { write: 1, read: 2, access: 3, execute: 4, step: 8 } as const;
export type Trigger = keyof typeof TRIGGERS;

export interface Point {
  trigger: Exclude<Trigger, "step">;
  address: bigint;
  bytes: number;
}

export interface Hit {
  trigger: Trigger;
  core: number;
  address: bigint;
  timeNs: number;
}

export interface Goal {
  points?: readonly Point[];
  /** A core to stop before its next instruction or, with `afterOne`, before the one after. */
  step?: { core: number; afterOne: boolean };
  untilNs?: number;
  /** Whether a hit is one to stop for. By default all are. */
  accepts?(hit: Hit): boolean;
  /** Asked as the machine runs, to stop it for any other reason. */
  isInterrupted?(): boolean;
  signal?: AbortSignal;
}

export type Outcome = Hit | "time" | "interrupted" | "stopped";

export async function runTo(machine: Machine, goal: Goal): Promise<Outcome> {
  const { engine } = machine;
  const { abi } = engine.hardware.instance;
  const { untilNs = Infinity } = goal;
  abi.restartDebugger(goal.step?.core ?? -1, goal.step?.afterOne ?? false);
  for (const { address, bytes, trigger } of goal.points ?? []) {
    if (!abi.addDebugPoint(address, bytes, TRIGGERS[trigger]))
      throw new TegrasimError("too-large", "too many breakpoints");
  }
  const takeHit = (): Hit | undefined => {
    const code = abi.takeDebugHit();
    const trigger = (Object.keys(TRIGGERS) as Trigger[]).find((name) => TRIGGERS[name] === (code & 0xff));
    const address = BigInt.asUintN(64, abi.debugHitAddress());
    return trigger && { trigger, core: code >> 8, address, timeNs: machine.nowNs };
  };
  const check = (): Outcome | undefined => {
    const hit = takeHit();
    if (hit && (goal.accepts?.(hit) ?? true)) return hit;
    if (goal.isInterrupted?.()) return "interrupted";
    return machine.nowNs >= untilNs ? "time" : undefined;
  };
  const condition = { what: "a breakpoint", check, dueNs: untilNs, exact: true, overridesPause: true };
  try {
    return await engine.wait<Outcome>({ ...condition, onStop: () => "stopped" }, { signal: goal.signal });
  } catch (error) {
    if (goal.signal?.aborted) return "interrupted";
    throw error;
  } finally {
    abi.restartDebugger(-1, false);
  }
}
