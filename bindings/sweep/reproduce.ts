import { quote } from "../agent/agent.ts";
import { encodeText } from "../images/bytes.ts";
import type { JobResult } from "../jobs/result.ts";
import { type Case, commandOf, NO_FAULT, type Plan, type Work } from "./plan.ts";

/** One word for a POSIX shell. Terminal controls go through printf, so that the line is safe to print and paste. */
export function shellWord(word: string): string {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  const octal = (text: string): string => Array.from(encodeText(text), (byte) => `\\${byte.toString(8)}`).join("");
  return quote(word).replace(/[^\P{Cc}\n]+/gu, (controls) => `'"$(printf '${octal(controls)}')"'`);
}

/** Exact, unlike `formatDuration`. */
function exactly(ns: number): string {
  const fraction = String(ns % 1e9).padStart(9, "0");
  return `${Math.floor(ns / 1e9)}.${fraction}`.replace(/\.?0*$/, "s");
}

/** A `tegrasim run` that boots the machine and does as the case did, to the instruction. */
export function reproduce(
  work: Work & Pick<Plan, "machine">,
  { fault, afterNs, seed }: Case,
  { outcome, startNs, endNs }: Pick<JobResult, "outcome" | "startNs" | "endNs">,
): string {
  const words = [
    ...["tegrasim", "run", ...work.machine],
    ...(work.strict ? ["--strict"] : []),
    ...work.allow.flatMap((rule) => ["--allow", rule]),
    ...work.inputs.flatMap(({ name, value, after }) => ["--set", `${name}=${value}@${exactly(startNs + after)}`]),
    ...(fault === NO_FAULT ? [] : ["--fault", `${fault}@${exactly(startNs + afterNs)}`]),
    ...(outcome === "hang" ? ["--deadline", exactly(endNs)] : []),
    ...["--show-console", "--exec", commandOf(work, seed)],
  ];
  // With a pipe for its input, the command would run at other moments.
  return `${words.map(shellWord).join(" ")} </dev/null`;
}
