// Local workerd processes of the handler, on loopback. The benchmark uses them too, so this runs under Node.
import { execFileSync, spawn } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const EDGE_EXAMPLE = join(ROOT, "examples/edge");
const tool = (name) => join(ROOT, "node_modules/.bin", name);

/** Fills a folder as a store. Each file is given by its path there, as bytes or as a path here. */
export function stock(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [path, file] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    if (typeof file === "string") copyFileSync(file, join(folder, path));
    else writeFileSync(join(folder, path), file);
  }
}

/**
 * Starts workerd with the example's configuration, from the package in dist/. The worker is the example's too, unless
 * there are `limits` or a `script`. `inspect` opens its inspector.
 */
export async function startEdge({ files = {}, token, limits, script, inspect = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "tegrasim-edge-"));
  stock(join(folder, "images"), files);
  const input = script ?? (limits ? fileURLToPath(new URL("edge-worker.js", import.meta.url)) : "worker.js");
  const bundle = ["-c", "--input", input, "--dir", join(folder, "dist"), "--entryFileNames", "worker.js"];
  execFileSync(tool("rolldown"), bundle, { cwd: EDGE_EXAMPLE, stdio: "pipe" });
  const config = readFileSync(join(EDGE_EXAMPLE, "config.capnp"), "utf8");
  const binding = '(name = "LIMITS", fromEnvironment = "LIMITS"), ';
  writeFileSync(join(folder, "config.capnp"), config.replace("bindings = [", `$&${binding}`));

  const args = ["serve", "config.capnp", "--socket-addr=http=127.0.0.1:0", "--control-fd=1"];
  if (inspect) args.push("--inspector-addr=127.0.0.1:0");
  const env = { PATH: process.env.PATH, LIMITS: JSON.stringify(limits ?? {}), ...(token && { TOKEN: token }) };
  // The program itself and not its wrapper, so that it can be killed and measured.
  const { default: workerd } = await import("workerd");
  const child = spawn(workerd.default ?? workerd, args, { cwd: folder, env, stdio: ["ignore", "pipe", "inherit"] });
  const ports = {};
  for await (const line of createInterface(child.stdout)) {
    const { event, port } = JSON.parse(line);
    ports[event] = port;
    if (ports.listen && (!inspect || ports["listen-inspector"])) break;
  }
  if (!ports.listen) throw new Error("workerd did not start");
  const kill = () => {
    child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  };
  const url = `http://127.0.0.1:${ports.listen}/`;
  return { url, pid: child.pid, inspectorPort: ports["listen-inspector"], kill, [Symbol.dispose]: kill };
}

export function post(url, job, headers = {}) {
  const body = typeof job === "string" ? job : JSON.stringify(job);
  return fetch(url, { method: "POST", body, headers: { "content-type": "application/json", ...headers } });
}
