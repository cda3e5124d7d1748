// A run's findings as files for other programs.
import type { Finding } from "../machine/findings.ts";
import { findingHeadline, formatFinding } from "./format.ts";
import { formatHangReport, type HangReport } from "./hang.ts";
import { toPlain } from "./plain.ts";

export interface RunReport {
  findings: readonly Finding[];
  /** The exit status of `tegrasim run`, or any other where 0 is success. */
  status?: number;
  /** Why the run ended. */
  message?: string;
  hang?: HangReport;
}

const JSON_VERSION = 1;
/** What XML 1.0 cannot hold, even as a reference, and the controls that it only discourages. */
const NOT_XML = /[^\t\n\r -~\xa0-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

export function reportAsJson(report: RunReport): string {
  return `${JSON.stringify(toPlain({ version: JSON_VERSION, ...report }), null, 2)}\n`;
}

function escapeXml(text: string): string {
  return text.replace(NOT_XML, "\ufffd").replace(/[<>&"'\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

interface TestCase {
  group: string;
  name: string;
  failure?: { type: string; message: string };
  text: string;
}

function formatCase({ group, name, failure, text }: TestCase): string {
  const body = failure
    ? `<failure type="${escapeXml(failure.type)}" message="${escapeXml(failure.message)}">${escapeXml(text)}</failure>`
    : `<system-out>${escapeXml(text)}</system-out>`;
  return `    <testcase classname="${escapeXml(group)}" name="${escapeXml(name)}">\n      ${body}\n    </testcase>`;
}

/** One test case for the run and one for each finding. Errors fail; warnings and notes pass, with their text. */
export function reportAsJUnit({ findings, status = 0, message, hang }: RunReport): string {
  const ending = message ?? `ended with status ${status}`;
  const run: TestCase = {
    group: "tegrasim",
    name: "run",
    failure: status === 0 ? undefined : { type: `status ${status}`, message: ending },
    text: hang ? `${ending}\n${formatHangReport(hang)}` : ending,
  };
  const cases = findings.map(
    (finding): TestCase => ({
      group: finding.device,
      name: `${finding.rule}: ${finding.message}`,
      failure: finding.severity === "error" ? { type: finding.rule, message: findingHeadline(finding) } : undefined,
      text: formatFinding(finding),
    }),
  );
  const all = [run, ...cases];
  const counts = `tests="${all.length}" failures="${all.filter((each) => each.failure).length}" errors="0"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="tegrasim" ${counts}>`,
    ...all.map(formatCase),
    "  </testsuite>",
    "</testsuites>\n",
  ].join("\n");
}
