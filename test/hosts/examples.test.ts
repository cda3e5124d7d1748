import { expect, test } from "bun:test";
import { join } from "node:path";
import { FIRMWARE, ROOT } from "../api/support.ts";
import { buildPage, EXAMPLES, launchChromium, output, serve, startWorkerd, tool } from "./support/runtimes.ts";

const example = (path: string) => join(EXAMPLES, path);

test("the firmware runs", async () => {
  expect(await output(["node", example("firmware/run.js"), FIRMWARE])).toMatch(/^1229\r$[\s\S]*^poweroff after \d+/m);
});

test("the Node example runs", async () => {
  expect(await output(["node", example("node.js")])).toMatch(/Linux aarch64[\s\S]*Tegra/);
});

test("the Deno example runs", async () => {
  const command = [tool("deno"), "run", "--no-lock", "--allow-read", example("deno.ts"), FIRMWARE];
  expect(await output(command, { input: "primes 100\noff\n" })).toContain("\r\n25\r\n> off");
});

test("the Bun example runs", async () => {
  expect(await output([tool("bun"), example("bun.ts")])).toStartWith("received 42 after");
});

test("the page runs", async () => {
  const built = await buildPage(example("browser"));
  using server = serve((path) => Bun.file(join(built, path || "index.html")));
  await using browser = await launchChromium();
  const tab = await browser.newPage();
  await tab.goto(server.url.href);
  await tab.setInputFiles("input", FIRMWARE);
  await tab.getByText("monitor on chip 21").waitFor();
  expect(await tab.textContent("pre")).toStartWith("chip ID 0x22117");
});

test("the workerd example runs", async () => {
  using workerd = await startWorkerd(example("workerd/worker.js"));
  const post = (body) => fetch(`${workerd.url}?type=primes+1000`, { method: "POST", body });
  expect(await (await post(Bun.file(FIRMWARE))).text()).toContain("\r\n168\r\n");
  expect((await post("not a program")).status).toBe(400);
});

test("the kernel test passes", async () => {
  expect(await output(["node", "--test", "--test-reporter=tap", example("kernel-test.js")])).toContain("# pass 2");
});

test.each([
  ["node", ["node", "--test", "--test-reporter=tap"], /# pass 1\n# fail 1/],
  ["bun", [tool("bun"), "test"], /1 pass\s+1 fail/],
  ["deno", [tool("deno"), "test", "--no-lock", "--no-check", "--allow-read", "--allow-env"], /1 passed \| 1 failed/],
])("tegrasim/testing reports a failure under %s", async (_name, command, counts) => {
  const failed = await output([...command, join(ROOT, "test/hosts/support/runner.js")], { env: { FIRMWARE } }).catch(
    String,
  );
  expect(failed).toMatch(counts);
  expect(failed).toMatch(/The console last printed:[\s\S]*error\[clock-gated\] serial@70006300/);
});
