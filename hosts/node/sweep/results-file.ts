// A results file only ever grows, by one write for each case, so that a kill can cost at most the line being written.
import { isUtf8 } from "node:buffer";
import { appendFileSync, closeSync, createReadStream, existsSync, fsyncSync, ftruncateSync, openSync } from "node:fs";
import { stat } from "node:fs/promises";
import { TegrasimError } from "../../../bindings/errors.ts";
import type { Plan } from "../../../bindings/sweep/plan.ts";
import type { CaseRecord } from "../../../bindings/sweep/record.ts";
import { headerLine, parseHeader, parseRecord, recordLine } from "../../../bindings/sweep/results.ts";
import { Summary } from "../../../bindings/sweep/summary.ts";
import { fileError, writeAtomically } from "../files.ts";

const MAX_LINE_BYTES = 16 << 20;
const NEWLINE = 0x0a;

interface Contents {
  summary: Summary;
  /** The length of the file without a last line that was cut short. */
  goodBytes: number;
  endsLine: boolean;
}

async function* linesIn(path: string): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  try {
    if (!(await stat(path)).isFile()) throw new Error("it is not a file");
    for await (const piece of createReadStream(path)) {
      rest = Buffer.concat([rest, piece]);
      for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
        yield rest.subarray(0, end + 1);
        rest = rest.subarray(end + 1);
      }
      if (rest.length > MAX_LINE_BYTES) throw new Error("it is not the results of a sweep");
    }
  } catch (error) {
    throw fileError(path, error);
  }
  if (rest.length > 0) yield rest;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

async function read(path: string): Promise<Contents> {
  let summary: Summary | undefined;
  let [number, goodBytes, endsLine] = [0, 0, true];
  for await (const line of linesIn(path)) {
    number++;
    // This also takes off a byte-order mark.
    const text = line.toString().trim();
    const value = parseJson(text);
    if (summary && value === undefined && line.at(-1) !== NEWLINE) break;
    if (!isUtf8(line) || (!summary && /^.{0,3}\0/s.test(text))) {
      throw new TegrasimError("io", `${path}, line ${number}: it is not text in UTF-8; save it as that`);
    }
    try {
      if (text !== "" && summary && value === undefined) throw new Error("it is not JSON");
      if (text !== "" && summary) summary.add(parseRecord(summary.plan, value));
      else if (text !== "") summary = new Summary(parseHeader(value));
    } catch (error) {
      const { code = "io", message } = error as TegrasimError;
      const wayOut = summary ? "; delete that line, and its case runs again" : "";
      throw new TegrasimError(code, `${path}, line ${number}: ${message}${wayOut}`);
    }
    goodBytes += line.length;
    endsLine = line.at(-1) === NEWLINE;
  }
  if (summary) return { summary, goodBytes, endsLine };
  throw new TegrasimError("io", `${path}: it is empty, and not the results of a sweep`);
}

export async function readResults(path: string): Promise<Summary> {
  return (await read(path)).summary;
}

export interface ResultsFile {
  /** The cases that the file held when it was opened. */
  summary: Summary;
  append(record: CaseRecord): void;
  close(): void;
}

/** Makes the file, or carries on with it if it is of the same sweep. Any other file is left as it is. */
export async function openResults(path: string, plan: Plan): Promise<ResultsFile> {
  const header = headerLine(plan);
  if (!existsSync(path) || (await stat(path)).size === 0) await writeAtomically(path, Buffer.from(header));
  const { summary, goodBytes, endsLine } = await read(path);
  if (headerLine(summary.plan) !== header) {
    const differs = (key: keyof Plan): boolean => JSON.stringify(plan[key]) !== JSON.stringify(summary.plan[key]);
    const field = (["machine", "command", "faults", "moments", "seeds"] as const).find(differs) ?? "guest or flags";
    throw new TegrasimError("bad-option", `${path} holds a sweep that differs in its ${field}; name another file`);
  }
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw fileError(path, error);
    }
  };
  const file = attempt(() => openSync(path, "a"));
  attempt(() => ftruncateSync(file, goodBytes));
  if (!endsLine) attempt(() => appendFileSync(file, "\n"));
  return {
    summary,
    append: (record) => attempt(() => appendFileSync(file, recordLine(record))),
    close: () =>
      attempt(() => {
        fsyncSync(file);
        closeSync(file);
      }),
  };
}
