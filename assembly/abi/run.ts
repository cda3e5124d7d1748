import { cluster } from "../cpu/cluster";
import { Core } from "../cpu/core";
import { events } from "../machine/events";
import { devices, resetDevices } from "../machine/machine";
import { PowerRequest, power } from "../machine/power";
import { scheduler } from "../machine/scheduler";
import { NEVER } from "../machine/time";

const enum Stop {
  /** The time that was asked for has come. */
  Time,
  /** The budget is spent, or something wants the host's attention. */
  Yield,
  /** No core can run and no timer is pending: only the host can change anything. */
  Idle,
  Power,
}

/**
 * Runs until a moment, which may be infinity, or until `budget` instructions' worth of work is done.
 * How a run is cut into calls makes no difference to it.
 */
export function run(untilNs: f64, budget: u32): Stop {
  const until = untilNs < f64(NEVER) ? u64(untilNs) : NEVER;
  scheduler.budget = budget;
  while (true) {
    if (power.request != PowerRequest.None) return Stop.Power;
    if (scheduler.budget <= 0) return Stop.Yield;
    if (scheduler.fireNext()) continue;
    if (scheduler.now >= until) return Stop.Time;
    if (cluster.run(until)) continue;
    const next = min(until, scheduler.nextDeadline);
    if (next == NEVER) return Stop.Idle;
    scheduler.now = next;
  }
}

export function now(): f64 {
  return f64(scheduler.now);
}

/** When the machine next has something to do, if the host leaves it alone. */
export function nextActivity(): f64 {
  if (cluster.isReady) return now();
  return scheduler.nextDeadline == NEVER ? Infinity : f64(scheduler.nextDeadline);
}

export function instructionCount(): f64 {
  return f64(cluster.instructions);
}

export function startCore(device: u32, entry: u64, x0: u64, stack: u64): void {
  (devices[device] as Core).start(entry, x0, stack);
}

export function reset(): void {
  resetDevices();
}

export function eventsStart(): usize {
  return events.start;
}

/** Empties the event buffer, and returns how many bytes it held. They are valid until the next call into the core. */
export function takeEvents(): u32 {
  const used = events.used;
  events.used = 0;
  return used;
}
