import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { apiReport, REPORT_FILE } from "../../tools/api-report.js";
import "../support/package.ts";

const { text, unexported } = apiReport();

test("the public types and flags are those of the report; after an addition, run `npm run api-report`", () => {
  expect(text).toBe(readFileSync(REPORT_FILE, "utf8"));
});

test("every type that a public signature names is exported", () => {
  expect(unexported).toEqual([]);
});
