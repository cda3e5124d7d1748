import { afterAll, beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import * as sources from "../../hosts/node/index.ts";
import { FIRMWARE } from "../api/support.ts";
import { startLinux } from "./support/conformance.js";
import { buildPage, launchChromium, output, serve, startWorkerd, tool } from "./support/runtimes.ts";

const support = (path: string) => join(import.meta.dir, "support", path);
const files = new Map();
let page = "";
const server = serve((path) => files.get(path) ?? Bun.file(join(page, path || "index.html")));
const base = server.url.href;

async function runUnder(...command: string[]) {
  return JSON.parse(await output([...command, support("process.js"), base]));
}

let underNode: { entry: string; results: object };

beforeAll(async () => {
  const guest = await ensureGuest("lab");
  files.set("firmware", Bun.file(FIRMWARE)).set("kernel", Bun.file(guest.kernel));
  files.set("initrd", Bun.file(guest.minimalInitrd));
  using busy = await startLinux(sources, (name) => new URL(name, base));
  files.set("snapshot", await busy.snapshot());
  underNode = await runUnder("node");
});
afterAll(() => server.stop(true));

test("Node passes", () => {
  const digest = expect.stringMatching(/^[\da-f]{64}$/);
  expect(structuredClone(underNode)).toEqual({
    entry: "node.js",
    results: { bare: digest, firmware: digest, linux: digest },
  });
});

test("Deno passes, with Node's digests", async () => {
  const allowed = ["--allow-read", `--allow-net=${server.url.host}`];
  expect(await runUnder(tool("deno"), "run", "--no-lock", ...allowed)).toEqual({ ...underNode, entry: "deno.js" });
});

test("Bun passes, with Node's digests", async () => {
  expect(await runUnder(tool("bun"))).toEqual({ ...underNode, entry: "bun.js" });
});

test("Chromium passes, with Node's digests, in a page that is not isolated", async () => {
  page = await buildPage(support("page"));
  await using browser = await launchChromium();
  const tab = await browser.newPage();
  await tab.goto(base);
  expect(await tab.evaluate(() => crossOriginIsolated)).toBe(false);
  expect(await tab.evaluate((address) => conform(address), base)).toEqual(underNode.results);
  expect(await tab.evaluate(() => inOwnWorker())).toBe(0x21);
});

test("workerd passes, with Node's digests", async () => {
  using workerd = await startWorkerd(support("worker.js"));
  expect(await (await fetch(workerd.url, { method: "POST", body: base })).json()).toEqual(underNode.results);
});
