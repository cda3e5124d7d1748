import { TegrasimError } from "../../../bindings/errors.ts";
import { formatCoverage } from "../../../bindings/trace/coverage-report.ts";
import { checkWritable, writeAtomically } from "../../node/files.ts";
import { nonEmpty, repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

interface Flags {
  coverage?: string[];
  coverageFile?: string;
}

export const coverage: Feature<Flags> = {
  declare(command) {
    command
      .option("--coverage <devices>", "say which of their registers and fields the run touched (repeatable)", repeated)
      .option("--coverage-file <file>", "where that goes: .json, or else text", nonEmpty);
  },

  async configure({ coverage, coverageFile }) {
    if (coverageFile === undefined) return;
    if (!coverage) throw new TegrasimError("bad-option", "--coverage-file needs --coverage DEVICES");
    await checkWritable(coverageFile);
  },

  async start({ coverage, coverageFile }, { machine }) {
    if (!coverage) return undefined;
    const counts = await machine.coverage(coverage);
    return async () => {
      const devices = counts.report();
      const json = /\.json$/i.test(coverageFile ?? "");
      const text = `${json ? JSON.stringify({ version: 1, devices }) : formatCoverage(devices)}\n`;
      if (coverageFile === undefined) process.stderr.write(text);
      else await writeAtomically(coverageFile, Buffer.from(text));
    };
  },
};
