import { checkWritable, writeAtomically } from "../../node/files.ts";
import { nonEmpty } from "../flags.ts";
import type { Feature } from "./session.ts";

export const snapshots: Feature<{ save?: string; load?: string }> = {
  declare(command) {
    command
      .option("--save <file>", "write a snapshot when the run stops", nonEmpty)
      .option("--load <file>", "carry on from a snapshot");
  },

  async configure({ save, load }, options) {
    // Now, and not after the run whose result would be lost.
    if (save !== undefined) await checkWritable(save);
    options.snapshot = load;
  },

  start({ save }, { machine }) {
    return save === undefined ? undefined : async () => writeAtomically(save, await machine.snapshot());
  },
};
