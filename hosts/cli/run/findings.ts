import { findingHeadline, formatFinding } from "../../../bindings/machine/findings.ts";
import { repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

interface Flags {
  strict?: boolean;
  allow?: string[];
}

/** Prints each finding when it first happens, and at the end how often it was repeated. */
export const findings: Feature<Flags> = {
  declare(command) {
    command
      .option("--strict", "stop at the first finding that is an error")
      .option("--allow <[device:]rule>", "ignore the findings of a rule (repeatable)", repeated);
  },

  configure({ strict, allow }, options) {
    Object.assign(options, { strict, allow });
  },

  start(_flags, { machine }) {
    machine.on("finding", (finding) => process.stderr.write(`${formatFinding(finding)}\n`));
    return () => {
      for (const finding of machine.findings.filter(({ count }) => count > 1)) {
        process.stderr.write(`${finding.count} times: ${findingHeadline(finding)}\n`);
      }
    };
  },
};
