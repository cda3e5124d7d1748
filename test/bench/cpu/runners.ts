// Runs the workloads on one machine, as a process of its own, and times them by the marks on its console.
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ensureGuest } from "../../../hosts/node/guests/index.ts";
import { appendToInitrd, debianPrograms } from "../../guest/support/packages.ts";
import { guestFiles } from "../../guest/support/programs.ts";
import { initScript, PACKAGES, PROGRAMS } from "./workloads.ts";

export interface Files {
  kernel: string;
  dtb: string;
  initrd: string;
}

export interface Timing {
  seconds: number;
  /** Of all the process's threads. */
  cpuSeconds: number;
  output: string;
}

export interface Run {
  timings: Record<string, Timing>;
  peakBytes: number;
}

const ROOT = join(import.meta.dirname, "../../..");
export const COMMAND_LINE = "quiet rdinit=/bench";
const TICKS_PER_SECOND = 100;
const MAX_SILENCE_MS = 120_000;

export async function prepareFiles(workloads: string[]): Promise<Files> {
  const guest = await ensureGuest("debian");
  const programs = await debianPrograms(PACKAGES, PROGRAMS);
  const initrd = join(mkdtempSync(join(tmpdir(), "tegrasim-bench-")), "initrd.cpio");
  writeFileSync(
    initrd,
    await appendToInitrd(guest.minimalInitrd, programs, guestFiles({ "/bench": initScript(workloads) })),
  );
  return { kernel: guest.kernel, dtb: guest.trees["tegra210-p3450-0000.dtb"], initrd };
}

export function qemu({ kernel, initrd }: Files, cpus = 1): string[] {
  const machine = `qemu-system-aarch64 -M virt -cpu cortex-a57 -m 512 -smp ${cpus} -nographic -nic none`.split(" ");
  return [...machine, "-kernel", kernel, "-initrd", initrd, "-append", `console=ttyAMA0 ${COMMAND_LINE}`];
}

export function tegrasim({ kernel, dtb, initrd }: Files, runtime = ["node"], flags = ["--cpus", "1"]): string[] {
  const files = ["--kernel", kernel, "--dtb", dtb, "--initrd", initrd];
  return [...runtime, join(ROOT, "hosts/cli/tegrasim.js"), "run", ...files, "--append", COMMAND_LINE, ...flags];
}

function usageOf(pid: number): { cpuSeconds: number; peakBytes: number } {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0;
  return { cpuSeconds: (Number(user) + Number(system)) / TICKS_PER_SECOND, peakBytes: Number(peak) * 1024 };
}

export async function time([command, ...args]: string[]): Promise<Run> {
  const run: Run = { timings: {}, peakBytes: 0 };
  let start = { ms: performance.now(), cpuSeconds: 0 };
  const child = spawn(command, args);
  const said: string[] = [];
  child.stderr.on("data", (text) => said.push(String(text)));
  const watchdog = setTimeout(() => child.kill("SIGKILL"), MAX_SILENCE_MS);
  let ended = false;
  for await (const line of createInterface(child.stdout)) {
    watchdog.refresh();
    const [, mark, name, output] = /^@(start|done) ([^:]+)(?:: (.*))?/.exec(line) ?? [];
    if (line.startsWith("@end")) {
      ended = true;
      child.kill();
    }
    if (!mark) {
      said.push(line);
      continue;
    }
    const now = { ms: performance.now(), ...usageOf(child.pid as number) };
    run.peakBytes = Math.max(run.peakBytes, now.peakBytes);
    if (mark === "start") start = now;
    else
      run.timings[name] = { seconds: (now.ms - start.ms) / 1e3, cpuSeconds: now.cpuSeconds - start.cpuSeconds, output };
  }
  clearTimeout(watchdog);
  if (!ended) throw new Error(`${command} stopped before the workloads' end:\n${said.slice(-20).join("\n")}`);
  return run;
}
