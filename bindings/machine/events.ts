import type { Finding } from "./findings.ts";
import { unknownName } from "./names.ts";
import type { TraceRecord } from "./trace.ts";

/** Why a machine has stopped by itself. */
export interface Stop {
  reason: "poweroff" | "panic" | "finding";
  message: string;
  timeNs: number;
}

export interface PowerEvent {
  /** The device that asked for it, or "host". */
  device: string;
  cause: string;
  timeNs: number;
}

export interface MachineEvents {
  /** Bytes that the guest wrote to its console. */
  console: Uint8Array;
  /** The first time that a rule is broken in one way. Repeats raise its `count`. */
  finding: Finding;
  trace: TraceRecord;
  poweroff: PowerEvent;
  reset: PowerEvent;
  panic: { message: string; timeNs: number };
  stop: Stop;
}

export type Listener<T> = (event: T) => void;

export class Emitter {
  readonly #listeners: { [Name in keyof MachineEvents]: Set<Listener<MachineEvents[Name]>> } = {
    console: new Set(),
    finding: new Set(),
    trace: new Set(),
    poweroff: new Set(),
    reset: new Set(),
    panic: new Set(),
    stop: new Set(),
  };

  on<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): () => void {
    if (!Object.hasOwn(this.#listeners, name)) throw unknownName("event", name, Object.keys(this.#listeners));
    this.#listeners[name].add(listener);
    return () => this.off(name, listener);
  }

  off<Name extends keyof MachineEvents>(name: Name, listener: Listener<MachineEvents[Name]>): void {
    this.#listeners[name]?.delete(listener);
  }

  emit<Name extends keyof MachineEvents>(name: Name, event: MachineEvents[Name]): void {
    for (const listener of [...this.#listeners[name]]) listener(event);
  }
}
