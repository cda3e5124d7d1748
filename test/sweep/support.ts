import type { Plan } from "../../bindings/sweep/plan.ts";

export const PLAN: Plan = {
  machine: ["--board", "lab"],
  command: "true",
  inputs: [],
  strict: false,
  allow: [],
  budget: { instructions: 1e9, time: 1e9 },
  faults: ["a", "b", "c"],
  moments: 4,
  baseline: { startNs: 1e9, endNs: 1e9 + 8000, output: 0, digest: "baseline", fingerprint: "f" },
};

/** Stands in for a machine, on which fault "b" fails the command and a late "c" panics. */
export function pretend({ faults: [fault] }) {
  const panics = fault?.name === "c" && fault.after >= 4000;
  const outcome = panics ? "panic" : fault?.name === "b" ? "failed" : "passed";
  const detail = { passed: "", failed: "status 1", panic: `oops at 0x${fault?.after.toString(16)}` }[outcome];
  const digest = fault ? JSON.stringify(fault) : "baseline";
  const quiet = { stdout: "", stderr: "", console: "", findings: [], unusedFaults: [] };
  return { ...quiet, outcome, detail, digest, startNs: 1e9, endNs: 2e9 };
}
