// The lines of a results file: a header with the plan, and then a `CaseRecord` for each case, in any order.
import { TegrasimError } from "../errors.ts";
import { flag, isObject, listOf, name, objectOf, oneOf, optional, type Reader, text, whole } from "../jobs/fields.ts";
import { OUTCOMES } from "../jobs/result.ts";
import { caseAt, caseCount, type Plan } from "./plan.ts";
import type { CaseRecord } from "./record.ts";

const FORMAT = "tegrasim-sweep";
const VERSION = 1;

const readPlan = objectOf<Plan>({
  machine: listOf(text),
  command: text,
  inputs: listOf(objectOf<Plan["inputs"][number]>({ name, value: text, after: whole })),
  strict: flag,
  allow: listOf(name),
  budget: objectOf<Plan["budget"]>({ instructions: whole, time: whole }),
  faults: listOf(name),
  moments: (value, path) => (Array.isArray(value) ? listOf(whole) : whole)(value, path),
  seeds: optional(whole),
  baseline: objectOf<Plan["baseline"]>({
    startNs: whole,
    endNs: whole,
    output: whole,
    digest: name,
    fingerprint: name,
  }),
});

const readRecord: Reader<CaseRecord> = objectOf<CaseRecord>({
  case: whole,
  fault: name,
  afterNs: whole,
  seed: whole,
  outcome: oneOf(...OUTCOMES),
  detail: text,
  exitCode: optional(whole),
  struck: flag,
  findings: listOf(text),
  log: listOf(text),
  endNs: whole,
  digest: name,
  reproduce: text,
});

/** Equal plans give equal lines. */
export function headerLine(plan: Plan): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, plan: readPlan(plan, "plan") })}\n`;
}

export function recordLine(record: CaseRecord): string {
  return `${JSON.stringify(record)}\n`;
}

export function parseHeader(value: unknown): Plan {
  if (!isObject(value) || value.format !== FORMAT) throw new TegrasimError("io", "it is not the results of a sweep");
  if (value.version === VERSION) return readPlan(value.plan, "plan");
  throw new TegrasimError("unsupported", `it is not of version ${VERSION}; upgrade tegrasim`);
}

export function parseRecord(plan: Plan, value: unknown): CaseRecord {
  const record = readRecord(value, "the case");
  if (record.case < caseCount(plan) && caseAt(plan, record.case).fault === record.fault) return record;
  throw new TegrasimError("io", `case ${record.case} is not of this sweep`);
}
