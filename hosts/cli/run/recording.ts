import { Option } from "commander";
import { TegrasimError } from "../../../bindings/index.ts";
import { checkWritable, writeAtomically } from "../../node/files.ts";
import { nonEmpty } from "../flags.ts";
import { STATUS, say } from "../status.ts";
import type { Feature, Finish, Session } from "./session.ts";

interface Flags {
  record?: string;
  replay?: string;
}

function startReplay(file: string, { machine, end }: Session): Finish {
  const recorded = machine.recordedEnd;
  if (!recorded) throw new TegrasimError("bad-snapshot", `${file} is a snapshot, not a recording; give it to --load`);
  // If the machine stops by itself first, or then, the run ends with the status of that.
  machine.runFor(recorded.timeNs - machine.nowNs).then(
    () => machine.stopped ?? end(STATUS.success),
    () => {},
  );
  return () => {
    const isComplete = machine.nowNs >= recorded.timeNs || machine.stopped;
    if (!isComplete || machine.instructions === recorded.instructions) return;
    say("the replay went another way than the recorded run: a share or disk differs, or a model has been corrected");
  };
}

export const recording: Feature<Flags> = {
  declare(command) {
    const record = new Option("--record <file>", "record what is typed, to replay the run").argParser(nonEmpty);
    const replay = new Option("--replay <file>", "run a recording again, to the instruction");
    command.addOption(record.conflicts(["exec", "gdb"])).addOption(replay.conflicts(["exec", "load", "record"]));
  },

  async configure({ record, replay }, options) {
    if (record !== undefined) await checkWritable(record);
    if (replay !== undefined) Object.assign(options, { snapshot: replay, guest: undefined });
  },

  async start({ record, replay }, session) {
    if (replay !== undefined) return startReplay(replay, session);
    if (record === undefined) return undefined;
    const recorder = await session.machine.record();
    return async () => writeAtomically(record, await recorder.stop());
  },
};
