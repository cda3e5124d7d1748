import type { Command } from "commander";
import type { Machine, MachineOptions } from "../../../bindings/index.ts";
import { createMachine } from "../../node/index.ts";
import { STATUS, say } from "../status.ts";

/** One run of a machine, as its features see it. */
export interface Session {
  machine: Machine;
  /** Aborts when the run ends. */
  signal: AbortSignal;
  /** Ends the run. The first call decides the status. */
  end(status: number, message?: string): void;
  /** Ends the run with an error, if this work fails before the run is over. */
  watch(work: Promise<unknown>): void;
}

/** One capability of `tegrasim run`, with the flags that it reads. */
export interface Feature<Flags> {
  declare?(command: Command): void;
  /** Checks its flags, and has its say in how the machine is made. */
  configure?(flags: Flags, options: MachineOptions): void | Promise<void>;
  /** The machine exists, and has not yet run. What this returns is called when the run ends. */
  start?(flags: Flags, session: Session): Finish | undefined | Promise<Finish | undefined>;
}

export interface Outcome {
  status: number;
  message?: string;
}

export type Finish = (outcome: Outcome) => void | Promise<void>;

/** Returns the exit status. */
export async function runSession<Flags>(features: Feature<Flags>[], flags: Flags): Promise<number> {
  const options: MachineOptions = {};
  for (const feature of features) await feature.configure?.(flags, options);
  const machine = await createMachine(options);

  const ended = new AbortController();
  const { signal } = ended;
  const errors: unknown[] = [];
  let outcome: Outcome = { status: 0 };
  const end = (status: number, message?: string): void => {
    if (signal.aborted) return;
    outcome = { status, message };
    machine.pause();
    ended.abort();
  };
  const fail = (error: unknown): void => {
    if (!signal.aborted) errors.push(error);
    end(0);
  };
  const session: Session = { machine, signal, end, watch: (work) => void work.catch(fail) };

  const finishes: (Finish | undefined)[] = [];
  const release = machine.engine.hold();
  try {
    for (const feature of features) finishes.push(await feature.start?.(flags, session));
  } catch (error) {
    fail(error);
  }
  const started = errors.length === 0;
  release();
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));

  for (const finish of finishes) {
    try {
      await finish?.(errors.length > 0 ? { status: STATUS.usage, message: (errors[0] as Error).message } : outcome);
    } catch (error) {
      errors.push(error);
    }
  }
  if (started && outcome.message) say(outcome.message);
  machine.dispose();
  if (errors.length > 0) throw errors[0];
  return outcome.status;
}
