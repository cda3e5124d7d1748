import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { buildError } from "./job.ts";

export function isOnPath(tool: string): boolean {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => folder && existsSync(join(folder, tool)));
}

export interface ToolOptions {
  env?: Record<string, string>;
  signal?: AbortSignal;
  /** Takes standard output line by line, in place of the result. */
  onLine?: (line: string) => void;
}

const QUOTED_LINES = 12;

/** Runs a program of the host and returns its output. A failure quotes the end of what it complained of. */
export function runTool(tool: string, args: string[], { env, signal, onLine }: ToolOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(tool, args, {
      env: { ...process.env, LC_ALL: "C", ...env },
      signal,
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output: Buffer[] = [];
    const complaints: Buffer[] = [];
    if (onLine) createInterface(child.stdout).on("line", onLine);
    else child.stdout.on("data", (chunk) => output.push(chunk));
    child.stderr.on("data", (chunk) => complaints.push(chunk));
    child.on("error", (error) => {
      // An aborted tool still has to end before its folder is free for another build.
      if (!signal?.aborted || child.pid === undefined) reject(buildError(`can't run ${tool}: ${error.message}`, error));
    });
    child.on("close", (status) => {
      if (status === 0) return resolve(Buffer.concat(output).toString());
      const tail = Buffer.concat(complaints).toString().trim().split("\n").slice(-QUOTED_LINES).join("\n");
      const error = buildError(`${tool} failed: ${tail || "it was stopped"}`);
      reject(tail.includes("No space left on device") ? Object.assign(new Error(tail), { code: "ENOSPC" }) : error);
    });
  });
}
