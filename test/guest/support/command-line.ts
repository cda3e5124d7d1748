import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { newFolder, ROOT } from "../../api/support.ts";
import "../../support/package.ts";

const bin = newFolder();
symlinkSync(join(ROOT, "hosts/cli/tegrasim.js"), join(bin, "tegrasim"));

/** Starts a line as a user's shell would, with `tegrasim` on its path. */
export function startLine(line: string, { cwd = ROOT, env = {} } = {}) {
  const environment = { ...process.env, ...env, PATH: `${bin}:${process.env.PATH}` };
  const child = Bun.spawn(["sh", "-c", `exec ${line}`], { cwd, env: environment, stdin: "ignore", stderr: "pipe" });
  const ended = Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { child, ended: ended.then(([stdout, stderr, status]) => ({ stdout, stderr, status })) };
}

export const runLine = (line: string, options = {}) => startLine(line, options).ended;
