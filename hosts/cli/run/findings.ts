import { extname } from "node:path";
import { InvalidArgumentError } from "commander";
import { findingHeadline, formatFinding } from "../../../bindings/findings/format.ts";
import { formatHangReport } from "../../../bindings/findings/hang.ts";
import { type RunReport, reportAsJson, reportAsJUnit } from "../../../bindings/findings/reports.ts";
import { checkWritable, writeAtomically } from "../../node/files.ts";
import { nonEmpty, repeated } from "../flags.ts";
import { STATUS, say } from "../status.ts";
import type { Feature } from "./session.ts";

interface Flags {
  strict?: boolean;
  allow?: string[];
  symbols?: string;
  report?: string[];
}

const FORMATS: Record<string, (report: RunReport) => string> = { ".json": reportAsJson, ".xml": reportAsJUnit };
const formatOf = (path: string): (typeof FORMATS)[string] => FORMATS[extname(path).toLowerCase()];

function reportFile(path: string, earlier?: string[]): string[] {
  if (formatOf(path)) return repeated(path, earlier);
  throw new InvalidArgumentError("End its name with .json, or with .xml for JUnit.");
}

/** Prints each finding when it first happens, and at the end how often it was repeated and why the machine hung. */
export const findings: Feature<Flags> = {
  declare(command) {
    command
      .option("--strict", "stop at the first finding that is an error")
      .option("--allow <[device:]rule>", "ignore the findings of a rule (repeatable)", repeated)
      .option("--symbols <file>", "a System.map or vmlinux, for a kernel without a table of its own", nonEmpty)
      .option("--report <file>", "write the findings as FILE.json, or as JUnit in FILE.xml (repeatable)", reportFile);
  },

  async configure({ strict, allow, symbols, report = [] }, options) {
    for (const path of report) await checkWritable(path);
    Object.assign(options, { strict, allow, symbols });
  },

  start({ report = [] }, { machine }) {
    machine.on("finding", (finding) => process.stderr.write(`${formatFinding(finding)}\n`));
    return async ({ status, message }) => {
      const { findings } = machine;
      for (const finding of findings.filter(({ count }) => count > 1)) {
        process.stderr.write(`${finding.count} times: ${findingHeadline(finding)}\n`);
      }
      // With no message, the status is that of the guest's command.
      const hang = status === STATUS.timeout && message ? machine.hangReport() : undefined;
      if (hang) say(formatHangReport(hang));
      for (const path of report) {
        await writeAtomically(path, new TextEncoder().encode(formatOf(path)({ status, message, findings, hang })));
      }
    };
  },
};
