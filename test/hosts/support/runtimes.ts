import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { newFolder, ROOT } from "../../api/support.ts";
import "../../support/package.ts";

export const EXAMPLES = join(ROOT, "examples/hosts");
export const tool = (name: string) => join(ROOT, "node_modules/.bin", name);

/** The standard output of a command that has to succeed. */
export async function output(command: string[], { cwd = ROOT, input = "", env = {} } = {}) {
  const environment = { ...process.env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env };
  const child = Bun.spawn(command, { cwd, env: environment, stdin: Buffer.from(input), stderr: "pipe" });
  const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (status !== 0)
    throw new Error(`${command.join(" ")} ended with status ${status}:\n${stdout.slice(-3000)}${stderr}`);
  return stdout;
}

/** Serves files on loopback, with no headers of note. `find` gives the body for a path. */
export function serve(find: (path: string) => Blob | Uint8Array | undefined) {
  const fetch = async (request: Request) => {
    const body = find(new URL(request.url).pathname.slice(1));
    return body && ((await body.exists?.()) ?? true) ? new Response(body) : new Response("", { status: 404 });
  };
  return Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
}

/** Builds a page with Vite and no configuration, and returns the folder of the result. */
export async function buildPage(folder: string) {
  const built = newFolder();
  await output([tool("vite"), "build", "--outDir", built], { cwd: folder });
  return built;
}

export function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? Bun.which("chromium");
  if (!executablePath) throw new Error("chromium is not on the PATH: install it, or set CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Runs a worker script under workerd, bundled and configured as the example is. It may fetch from loopback alone. */
export async function startWorkerd(script: string) {
  const folder = newFolder();
  const example = join(EXAMPLES, "workerd");
  await output([tool("rolldown"), "-c", "--input", script, "--dir", join(folder, "dist")], { cwd: example });
  const loopback = '(name = "internet", network = (allow = ["local"])), ';
  const config = readFileSync(join(example, "config.capnp"), "utf8").replace("services = [", `$&${loopback}`);
  writeFileSync(join(folder, "config.capnp"), config);
  const args = ["serve", "config.capnp", "--socket-addr=http=127.0.0.1:0", "--control-fd=1"];
  const child = spawn(tool("workerd"), args, { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
  const { port } = await new Promise((resolve, reject) => {
    child.stdout.once("data", (line) => resolve(JSON.parse(line)));
    child.once("exit", (status) => reject(new Error(`workerd ended with status ${status}`)));
  });
  return { url: `http://127.0.0.1:${port}/`, [Symbol.dispose]: () => child.kill() };
}
