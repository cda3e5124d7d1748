import { Rule, Severity } from "../../../machine/rules";

export const MEMORY_TIMINGS = new Rule(
  "memory-timings",
  Severity.Error,
  "The memory clock and the timings or latencies in force do not suit each other.",
);
