// A recording is a snapshot of the start of a run, with the run's changes in its timetable and a note of how it ended.
import type { Engine } from "./engine.ts";
import type { Machine } from "./machine.ts";
import type { Change } from "./timetable.ts";

export interface RecordedEnd {
  timeNs: number;
  /** How many instructions had run by then, to tell a faithful replay from another. */
  instructions: number;
}

export interface Recording {
  /** Ends it, and returns the file. `createMachine({ snapshot })` opens that, and the machine then runs as this did. */
  stop(): Promise<Uint8Array>;
}

/** Where a recording's end is kept in its snapshot. */
export class Replay {
  end: RecordedEnd | undefined;

  constructor(engine: Engine) {
    engine.persist<RecordedEnd | null>("recording", {
      save: () => this.end ?? null,
      restore: (end) => {
        this.end = end ?? undefined;
      },
    });
  }
}

export async function startRecording(machine: Machine): Promise<Recording> {
  const changes: Change[] = [];
  const stopListening = machine.timetable.record((change) => changes.push(change));
  const start = await machine.clone();
  // Time stood still, so what came while the copy was being made may be in its timetable already.
  start.timetable.adoptFrom(machine.timetable);
  changes.length = 0;
  return {
    async stop() {
      stopListening();
      for (const change of changes) start.timetable.schedule(change);
      start.replay.end = { timeNs: machine.nowNs, instructions: machine.instructions };
      return start.snapshot().finally(() => start.dispose());
    },
  };
}
