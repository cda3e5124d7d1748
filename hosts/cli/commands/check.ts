import type { Command } from "commander";
import { formatTreeProblem } from "../../../bindings/check/problem.ts";
import { compareWithChip } from "../../../bindings/check/tree.ts";
import { TegrasimError } from "../../../bindings/errors.ts";
import { printable } from "../../../bindings/trace/printable.ts";
import { repeated } from "../flags.ts";
import { STATUS, say } from "../status.ts";
import { chosenTree, type TreeFlags } from "../tree-flags.ts";

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;

async function check(dtb: string | undefined, { json, ...flags }: TreeFlags & { json?: boolean }): Promise<void> {
  if ((dtb === undefined) === (flags.board === undefined)) {
    throw new TegrasimError("bad-option", "give either a tree's file or --board NAME");
  }
  const problems = compareWithChip(await chosenTree({ ...flags, dtb }));
  const errors = problems.filter(({ severity }) => severity === "error").length;
  if (json) {
    process.stdout.write(`${JSON.stringify({ version: 1, problems }, null, 2)}\n`);
  } else {
    process.stdout.write(problems.map((problem) => `${formatTreeProblem(problem)}\n`).join(""));
    const tally = `has ${count(errors, "error")} and ${count(problems.length - errors, "warning")}`;
    say(`${printable(dtb ?? flags.board ?? "")} ${problems.length > 0 ? tally : "agrees with the chip"}`);
  }
  if (errors > 0) process.exitCode = STATUS.guestFailed;
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("compare a device tree with the chip, without booting; the status is 123 for a mistake")
    .argument("[file]", "a device tree, flattened or as source")
    .option("--board <name>", "a built-in board's tree, in place of a file")
    .option("--overlay <file>", "an overlay to apply first (repeatable)", repeated)
    .option("--json", "print the problems as JSON")
    .action(check);
}
