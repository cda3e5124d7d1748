import { afterAll, expect, test } from "bun:test";
import { readFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { ensureGuest } from "../../hosts/node/guests/index.ts";
import { newFolder } from "../api/support.ts";
import { launchChromium, output, serve } from "./support/runtimes.ts";
import { startWorkbench } from "./support/workbench.js";

const SERVE = ["node", "hosts/cli/tegrasim.js", "serve"];
const guest = await ensureGuest("lab");
const server = await startWorkbench();

afterAll(() => server.stop());

/** Unlike `fetch`, this sends the path and the host as they are given. */
const statusOf = (options) =>
  new Promise((resolve, reject) => {
    const { hostname, port } = new URL(server.url);
    request({ hostname, port, ...options }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end();
  });

test("it serves the page on loopback, and lists the cached guests' files", async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(await (await fetch(server.url)).text()).toContain("<title>tegrasim workbench</title>");
  const index = new URL("guests/index.json", server.url);
  const [{ board, kernel }] = (await (await fetch(index)).json()).systems;
  expect([board, kernel.bytes]).toEqual(["lab", statSync(guest.kernel).size]);
  expect(readFileSync(guest.kernel).equals(await (await fetch(new URL(kernel.url, index))).bytes())).toBe(true);
});

test("it serves nothing else, to no other host name", async () => {
  for (const path of ["/../../package.json", "/%2e%2e/tegrasim.wasm", "/assets/", "/guests/lab/config", "/%"]) {
    expect([path, await statusOf({ path })]).toEqual([path, 404]);
  }
  expect(await statusOf({ method: "POST" })).toBe(405);
  expect(await statusOf({ headers: { host: "localhost:1" } })).toBe(200);
  expect(await statusOf({ headers: { host: "localhost.invalid" } })).toBe(403);
});

test("a port that is in use, or is none, is a clear error", async () => {
  await expect(output([...SERVE, "--port", new URL(server.url).port])).rejects.toThrow(/125:\n.*it is in use/);
  await expect(output([...SERVE, "--port", "70000"])).rejects.toThrow(/125:\n.*up to 65535/);
});

test("with an empty cache it says how to get a guest", async () => {
  const empty = await startWorkbench({ env: { TEGRASIM_CACHE: newFolder() } });
  const index = await fetch(`${empty.url}guests/index.json`)
    .then((response) => response.json())
    .finally(empty.stop);
  expect(empty.log).toContain('"tegrasim guest"');
  expect(index).toEqual({ version: 1, systems: [] });
});

test("the exported files run in a folder of a plain host", async () => {
  const folder = newFolder();
  await output([...SERVE, "--export", join(folder, "some/where")]);
  using host = serve((path) => Bun.file(join(folder, path)));
  await using browser = await launchChromium();
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  await page.goto(`${host.url}some/where/index.html`);
  await page.locator("#no-signal").waitFor({ state: "hidden" });
  await page.locator("#boot").click();
  await page.locator("#title", { hasText: `Linux ${guest.release} on lab` }).waitFor();
});
