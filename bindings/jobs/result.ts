import { encodeText } from "../images/bytes.ts";
import type { Finding } from "../machine/findings.ts";
import type { OperationValue } from "./operations.ts";

/** From the best to the worst. A run that fits several has the last of them. */
export const OUTCOMES = [
  /** The command's status was 0, or every operation was done. */
  "passed",
  /** The status was not 0, or an operation met a bus error or polled in vain. */
  "failed",
  /** The work came to its end, but the kernel printed a warning or an oops. */
  "warning",
  /** With `strict`, a finding stopped the machine. */
  "finding",
  "poweroff",
  "reset",
  /** The budget ran out. */
  "hang",
  "panic",
] as const;

export type Outcome = (typeof OUTCOMES)[number];

/** With the guest's addresses in hexadecimal, since JSON has no 64-bit integers. */
export type AsJson<T> = T extends bigint ? string : T extends object ? { [Key in keyof T]: AsJson<T[Key]> } : T;

/** The same job gives the same result on every host. */
export interface JobResult {
  version: 1;
  outcome: Outcome;
  /** One line on the cause. It is empty for a pass. */
  detail: string;
  /** The command's, if it ended. */
  exitCode?: number;
  stdout: string;
  stderr: string;
  /** From the start of the work; or from power-on if the job uses `at`, or the boot fails. So are the findings. */
  console: string;
  /** Whether any of these three was cut short. */
  truncated: boolean;
  /** One for each operation that was done. */
  values?: OperationValue[];
  findings: AsJson<Finding>[];
  /** The job's faults that never struck. */
  unusedFaults: string[];
  /** When the work started and when the run ended, since power-on. */
  startNs: number;
  endNs: number;
  /** Between those two. */
  instructions: number;
  /** SHA-256, in hexadecimal, over all of the above, with the output in full. */
  digest: string;
  /** In base64, or null if the screen is dark. */
  png?: string | null;
}

export async function digestOf(value: unknown): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", encodeText(JSON.stringify(value)) as Uint8Array<ArrayBuffer>);
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
