// Runs a machine forwards and backwards. The machine itself only ever goes forwards: the past is a copy of an earlier
// checkpoint, given the same input and run up to the moment wanted.
import type { Machine } from "../machine/machine.ts";
import type { Change } from "../machine/timetable.ts";
import { CoreView } from "./cores.ts";
import { type Goal, type Hit, type Outcome, type Point, runTo } from "./running.ts";

/** Each holds all the RAM that the guest has touched. */
const MAX_CHECKPOINTS = 6;
const CHECKPOINT_INSTRUCTIONS = 500e6;
const CHECKPOINT_POLL_NS = 100e6;
/** Going back leaves a checkpoint this far before its goal, so that the next step back is short. */
const RUN_UP_NS = 1e6;

interface Checkpoint {
  machine: Machine;
  /** How many changes had been made when it was taken. */
  changes: number;
  /** The debugger changed the machine here, so that no earlier checkpoint leads to what follows. */
  isEdit: boolean;
}

export type Travel = Outcome | "start of history";

export class Timeline {
  readonly #present: Machine;
  readonly #changes: Change[] = [];
  readonly #stopRecording: () => void;
  /** In the order of time. There are none if the machine cannot be copied. */
  #checkpoints: Checkpoint[] = [];
  #past: Machine | undefined;
  #edited = true;
  /** Why it cannot go back, if it cannot. */
  readonly obstacle: string | undefined;

  constructor(machine: Machine, obstacle?: string) {
    this.#present = machine;
    this.obstacle = obstacle;
    this.#stopRecording = machine.timetable.record((change) => this.#changes.push(change));
    machine.pause();
  }

  /** The machine as it is at the moment that the debugger is looking at. */
  get machine(): Machine {
    return this.#past ?? this.#present;
  }

  get isInPast(): boolean {
    return this.#past !== undefined;
  }

  /** The debugger is about to change the machine. False in the past, which cannot be changed. */
  edit(): boolean {
    this.#edited ||= !this.isInPast;
    return !this.isInPast;
  }

  async forward(goal: Goal): Promise<Outcome> {
    const startNs = this.machine.nowNs;
    while (this.#past) {
      const untilNs = this.#endOfStretch(this.#past.nowNs);
      const outcome = await runTo(this.#past, { ...goal, untilNs });
      if (outcome !== "time") return outcome;
      await this.#goTo(untilNs);
      const { step } = goal;
      if (step && this.#lastInstructionOf(step.core) >= startNs) goal = { ...goal, step: { ...step, afterOne: false } };
    }
    for (;;) {
      await this.#checkpointIfDue();
      const untilNs = goal.step ? Infinity : this.#nextLook();
      const outcome = await runTo(this.#present, { ...goal, untilNs });
      if (outcome !== "time") return outcome;
    }
  }

  /** Goes to just before a core's last instruction. */
  async stepBack(core: number): Promise<Travel> {
    const timeNs = this.#lastInstructionOf(core);
    if (timeNs < (this.#checkpoints[0]?.machine.nowNs ?? Infinity)) return "start of history";
    await this.#goTo(timeNs);
    return runTo(this.machine, { step: { core, afterOne: false } });
  }

  /** Goes to the last hit before now. For a watchpoint, that is just after the access. */
  async backward(points: readonly Point[], signal: AbortSignal): Promise<Travel> {
    let endNs = this.machine.nowNs;
    for (const checkpoint of this.#checkpoints.filter(({ machine }) => machine.nowNs < endNs).reverse()) {
      let last: Hit | undefined;
      const accepts = (hit: Hit): boolean => {
        last = hit;
        return false;
      };
      const scout = await this.#revive(checkpoint);
      await runTo(scout, { points, untilNs: endNs, accepts, signal }).finally(() => scout.dispose());
      if (signal.aborted) return "interrupted";
      if (last) return this.#arriveAt(last);
      endNs = checkpoint.machine.nowNs;
    }
    if (this.#checkpoints.length > 0) await this.#goTo(endNs);
    return "start of history";
  }

  /** Returns to the present, and lets the machine run by itself. */
  close(): void {
    this.#past?.dispose();
    this.#past = undefined;
    for (const { machine } of this.#checkpoints.splice(0)) machine.dispose();
    this.#stopRecording();
    if (!this.#present.engine.disposed) this.#present.resume();
  }

  /** -1 for a core that has never run. */
  #lastInstructionOf(core: number): number {
    return Number(BigInt.asIntN(64, new CoreView(this.machine, core).value("lastInstructionAt")));
  }

  async #arriveAt(hit: Hit): Promise<Hit> {
    await this.#goTo(hit.trigger === "execute" ? hit.timeNs : hit.timeNs + 1);
    if (hit.trigger === "execute") await runTo(this.machine, { step: { core: hit.core, afterOne: false } });
    return hit;
  }

  #endOfStretch(fromNs: number): number {
    const edit = this.#checkpoints.find(({ machine, isEdit }) => isEdit && machine.nowNs > fromNs);
    return (edit?.machine ?? this.#present).nowNs;
  }

  /** A machine that sleeps for good is left to, rather than being run on for ever. */
  #nextLook(): number {
    return Math.max(this.#present.nowNs, this.#present.engine.hardware.nextActivityNs) + CHECKPOINT_POLL_NS;
  }

  async #goTo(timeNs: number): Promise<void> {
    await this.#checkpointIfDue();
    this.#past?.dispose();
    this.#past = undefined;
    if (timeNs >= this.#present.nowNs) return;
    const from = this.#checkpoints.findLast(({ machine }) => machine.nowNs <= timeNs) as Checkpoint;
    const past = await this.#revive(from);
    this.#past = past;
    if (timeNs - past.nowNs > 2 * RUN_UP_NS) {
      await runTo(past, { untilNs: timeNs - RUN_UP_NS });
      await this.#keep(past, false);
    }
    await runTo(past, { untilNs: timeNs });
  }

  async #revive({ machine, changes }: Checkpoint): Promise<Machine> {
    const copy = await machine.clone();
    copy.pause();
    for (const change of this.#changes.slice(changes)) copy.timetable.schedule(change);
    return copy;
  }

  async #checkpointIfDue(): Promise<void> {
    const since = this.#present.instructions - (this.#checkpoints.at(-1)?.machine.instructions ?? 0);
    if (this.obstacle || (!this.#edited && since < CHECKPOINT_INSTRUCTIONS)) return;
    await this.#keep(this.#present, this.#edited);
    this.#edited = false;
  }

  async #keep(source: Machine, isEdit: boolean): Promise<void> {
    const machine = await source.clone({ clock: "virtual" });
    // The copy now holds every change so far that is still to come, also any that came while it was being made.
    machine.timetable.adoptFrom(source.timetable);
    const changes = this.#changes.length;
    const replaced = this.#checkpoints.find((each) => each.machine.nowNs === machine.nowNs);
    if (replaced) this.#drop(replaced);
    this.#checkpoints.push({ machine, changes, isEdit });
    this.#checkpoints.sort((a, b) => a.machine.nowNs - b.machine.nowNs);
    if (this.#checkpoints.length > MAX_CHECKPOINTS) this.#drop(this.#leastUseful(machine));
  }

  /** The one that saves the least work. If all are needed, history starts later. */
  #leastUseful(spared: Machine): Checkpoint {
    const all = this.#checkpoints;
    const saving = (each: Checkpoint): number =>
      each.machine.instructions - all[all.indexOf(each) - 1].machine.instructions;
    const spare = all.slice(1).filter(({ machine, isEdit }) => !isEdit && machine !== spared);
    return spare.sort((a, b) => saving(a) - saving(b))[0] ?? all[0];
  }

  #drop(checkpoint: Checkpoint): void {
    this.#checkpoints = this.#checkpoints.filter((each) => each !== checkpoint);
    checkpoint.machine.dispose();
  }
}
