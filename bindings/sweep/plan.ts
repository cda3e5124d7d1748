// A sweep's cases are numbered, and each follows from the plan and its number alone, so no list of them is ever kept.
import type { CheckedJob } from "../jobs/job.ts";
import { unknownName } from "../machine/names.ts";
import type { FaultInfo } from "../machine/world.ts";

/** What is done to the machine in every case. */
export interface Work {
  command: string;
  inputs: { name: string; value: string; after: number }[];
  strict: boolean;
  allow: string[];
  budget: { instructions: number; time: number };
  /** How many seeds there are, if the command is to be told its seed. */
  seeds?: number;
}

export interface Plan extends Work {
  /** The flags of `tegrasim run` that make the machine. */
  machine: string[];
  faults: string[];
  /** In nanoseconds since the command's start: a list, or so many spread evenly over the run with no fault. */
  moments: number[] | number;
  /** The run with no fault. Its fingerprint covers the guest's RAM, so that a rebuilt driver makes another sweep. */
  baseline: { startNs: number; endNs: number; output: number; digest: string; fingerprint: string };
}

export interface Case {
  fault: string;
  afterNs: number;
  seed: number;
}

/** Stands in a list of faults for none at all. */
export const NO_FAULT = "none";
export const BASELINE: Case = { fault: NO_FAULT, afterNs: 0, seed: 0 };
/** Enough to say why a case failed. */
const OUTPUT_BYTES = 16 << 10;

const momentCount = ({ moments }: Plan): number => (typeof moments === "number" ? moments : moments.length);

export function caseCount(plan: Plan): number {
  return plan.faults.length * momentCount(plan) * (plan.seeds ?? 1);
}

/** The moment after the last is the end of the run with no fault. */
function momentNs({ moments, baseline }: Plan, index: number): number {
  const spanNs = baseline.endNs - baseline.startNs;
  return typeof moments === "number" ? Math.floor((spanNs * index) / moments) : (moments[index] ?? spanNs);
}

/** From 0 up to 1. Each seed falls in the widest gap that those before it have left: 0, 1/2, 1/4, 3/4, 1/8... */
function scatter(seed: number): number {
  return [...seed.toString(2)].reduce((fraction, bit) => (fraction + Number(bit)) / 2, 0);
}

/** Faults change fastest, so that a sweep that is cut short has tried each of them. */
export function caseAt(plan: Plan, index: number): Case {
  const round = Math.floor(index / plan.faults.length);
  const [moment, seed] = [round % momentCount(plan), Math.floor(round / momentCount(plan))];
  const gapNs = Math.max(0, momentNs(plan, moment + 1) - momentNs(plan, moment));
  const afterNs = momentNs(plan, moment) + Math.floor(gapNs * scatter(seed));
  return { fault: plan.faults[index % plan.faults.length], afterNs, seed };
}

export function commandOf({ command, seeds }: Work, seed: number): string {
  return seeds === undefined ? command : `export SEED=${seed}; ${command}`;
}

/** It names no machine: whoever runs it adds that. */
export function jobOf(work: Work, { fault, afterNs, seed }: Case): CheckedJob {
  const { inputs, strict, allow, budget } = work;
  const faults = fault === NO_FAULT ? [] : [{ name: fault, after: afterNs }];
  return { strict, allow, inputs, faults, command: commandOf(work, seed), budget: { ...budget, output: OUTPUT_BYTES } };
}

/** A pattern is a fault's name, with or without its device, in which "*" stands for any text. */
export function selectFaults(faults: FaultInfo[], patterns: string[]): string[] {
  const selected = patterns.flatMap((pattern) => {
    if (pattern === NO_FAULT) return [NO_FAULT];
    const literal = (text: string): string => text.replace(/[^\w]/g, "\\$&");
    const expression = new RegExp(`^${pattern.split(/\*+/).map(literal).join(".*")}$`);
    const matches = faults.filter(({ name, device }) => {
      const local = name.slice(name.lastIndexOf(":") + 1);
      return [local, `${device}:${local}`, `${device.split("@")[0]}:${local}`].some((form) => expression.test(form));
    });
    if (matches.length > 0) return matches.map(({ name }) => name);
    throw unknownName(
      "fault",
      pattern,
      faults.map(({ name }) => name),
    );
  });
  return [...new Set(selected)];
}
