// Plain JavaScript, since the benchmark runs it under Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../../../hosts/cli/tegrasim.js", import.meta.url));

/** Runs `tegrasim serve` from the built package, on a free port. */
export async function startWorkbench({ env = {}, cli = CLI } = {}) {
  const options = { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] };
  const child = spawn("node", [cli, "serve", "--port", "0"], options);
  const ended = once(child, "close");
  let log = "";
  const url = await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      log += text;
      const found = /http:\S+/.exec(log);
      if (found) resolve(found[0]);
    });
    ended.then(() => reject(new Error(`tegrasim serve ended: ${log}`)));
  });
  return { url, log, stop: () => child.kill() };
}

/** Waits until the terminal shows some text. */
export function terminalShows(page, pattern, timeout = 100_000) {
  return page.locator("#terminal .xterm-rows").filter({ hasText: pattern }).waitFor({ timeout });
}

export async function bootLinux(page) {
  await page.locator("#boot").click();
  await page.locator("#title", { hasText: "Linux" }).waitFor({ timeout: 60_000 });
  await page.locator("#progress").waitFor({ state: "hidden", timeout: 100_000 });
  await terminalShows(page, "# ");
}
