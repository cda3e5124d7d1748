// The examples in examples/edge, each under its own server, on loopback.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { decode } from "fast-png";
import { machineOptionsOf, runJob } from "../../bindings/jobs/index.ts";
import { createMachine } from "../../hosts/node/index.ts";
import { newFolder } from "../api/support.ts";
import { EDGE_EXAMPLE, post, startEdge } from "./support/edge.js";
import { output, tool } from "./support/runtimes.ts";

const folder = newFolder();
const stored = (path) => join(folder, "images", path);
const AUTHORIZED = { authorization: "Bearer sesame" };
const CHIP_ID = { operations: [{ op: "read", address: "0x70000804" }] };
const RESTORE = { snapshot: "lab", command: "uname -m; echo hello >/dev/console; cat", stdin: "typed", png: true };

let workerd: Awaited<ReturnType<typeof startEdge>>;
let local: object;

beforeAll(async () => {
  await output(["node", join(EDGE_EXAMPLE, "stock.js"), stored("")]);
  const files = Object.fromEntries(["lab/kernel", "lab/initrd", "snapshots/lab"].map((path) => [path, stored(path)]));
  workerd = await startEdge({ files, token: "sesame" });
  local = await runJob(RESTORE, () => createMachine({ snapshot: stored("snapshots/lab") }));
});
afterAll(() => workerd?.kill());

async function expectToServe(url) {
  expect((await post(url, CHIP_ID)).status).toBe(401);
  expect(await (await post(url, CHIP_ID, AUTHORIZED)).json()).toMatchObject({ values: [0x22117] });
  expect((await post(url, { ...RESTORE, snapshot: "absent" }, AUTHORIZED)).status).toBe(404);
  const streamed = await post(url, RESTORE, { ...AUTHORIZED, accept: "application/x-ndjson" });
  const lines = (await streamed.text()).trim().split("\n").map(JSON.parse);
  expect(lines.pop()).toEqual({ result: local });
  expect(lines.map((line) => line.console).join("")).toContain("hello");
}

test("the job that they all run has output and a picture", () => {
  expect(local).toMatchObject({ outcome: "passed", stdout: "aarch64\ntyped" });
  expect(decode(Buffer.from(local.png, "base64"))).toMatchObject({ width: 720, height: 1280 });
});

test("workerd restores Linux, with the result of a local run", () => expectToServe(workerd.url));

test("workerd boots Linux in 64 MiB, with the result of a local run", async () => {
  const job = { command: "grep MemTotal /proc/meminfo", seed: 7 };
  const files = { kernel: stored("lab/kernel"), initrd: stored("lab/initrd") };
  const result = await (await post(workerd.url, job, AUTHORIZED)).json();
  expect(result.stdout).toMatch(/^MemTotal: +[345]\d{4} kB/);
  expect(result).toEqual(await runJob(job, (checked) => createMachine({ ...machineOptionsOf(checked), ...files })));
});

test("workerd takes requests in turn, and goes on after a client hangs up", async () => {
  const endless = { snapshot: "lab", command: "echo started >/dev/console; while :; do :; done" };
  const client = new AbortController();
  const headers = { ...AUTHORIZED, "content-type": "application/json", accept: "application/x-ndjson" };
  await fetch(workerd.url, { method: "POST", body: JSON.stringify(endless), headers, signal: client.signal });
  const answers = Array.from({ length: 12 }, () => post(workerd.url, CHIP_ID, AUTHORIZED));
  expect((await Promise.race(answers)).status).toBe(503);
  client.abort();
  const statuses = (await Promise.all(answers)).map(({ status }) => status);
  expect(statuses.filter((status) => status === 200).length).toBeGreaterThanOrEqual(8);
  expect(new Set(statuses)).toEqual(new Set([200, 503]));
});

const DENO_FLAGS = ["--no-lock", "--allow-read", "--allow-env=TOKEN,PORT", "--allow-net=127.0.0.1"];

test.each([
  ["Deno.serve", [tool("deno"), "run", ...DENO_FLAGS], "deno.js"],
  ["Bun.serve", [tool("bun")], "bun.js"],
])("%s restores Linux, with the result of a local run", async (_name, command, script) => {
  const env = { ...process.env, PORT: "0", TOKEN: "sesame", NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" };
  await using server = Bun.spawn([...command, join(EDGE_EXAMPLE, script)], { cwd: folder, env });
  const { value } = await server.stdout.getReader().read();
  await expectToServe(Buffer.from(value).toString().trim());
});
