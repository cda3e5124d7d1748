// The CPU beside native QEMU, on the same kernel and initramfs.
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { prepareI386 } from "./i386.ts";
import { COMMAND_LINE, prepareFiles, qemu, type Run, tegrasim, time } from "./runners.ts";
import { WORKLOADS } from "./workloads.ts";

const NAMES = Object.keys(WORKLOADS);
const GUEST_RAM_MB = 512;
const tool = (name: string) => join(import.meta.dirname, "../../../node_modules/.bin", name);

const geometricMean = (values: number[]) =>
  Math.exp(values.reduce((sum, each) => sum + Math.log(each), 0) / values.length);
const ratio = (run: Run, peer: Run, name: string) => run.timings[name].seconds / peer.timings[name].seconds;
const meanRatio = (run: Run, peer: Run) => geometricMean(NAMES.map((name) => ratio(run, peer, name)));

function checkOutputs(label: string, run: Run, peer: Run): void {
  for (const name of NAMES) {
    const [ours, theirs] = [run, peer].map(({ timings }) => timings[name]?.output);
    if (!ours || ours !== theirs)
      throw new Error(`${name} printed "${ours}" under ${label}, and "${theirs}" under QEMU`);
  }
}

function printRatios(runs: Record<string, Run>, peer: Run): void {
  const row = (value: (run: Run) => number) =>
    Object.fromEntries(Object.entries(runs).map(([label, run]) => [label, Number(value(run).toFixed(2))]));
  const rows = ["boot", ...NAMES].map((name) => [
    name,
    { "QEMU, s": Number(peer.timings[name].seconds.toFixed(2)), ...row((run) => ratio(run, peer, name)) },
  ]);
  console.table({ ...Object.fromEntries(rows), "geometric mean": row((run) => meanRatio(run, peer)) });
}

/** With `everyHost`, also under Bun, Deno and Chromium, and v86 on the same programs built for i386. */
export async function measureCpu(everyHost: boolean) {
  const files = await prepareFiles(NAMES);
  const peer = await time(qemu(files));
  const commands: Record<string, string[]> = {
    Node: tegrasim(files),
    "--no-jit": tegrasim(files, ["node"], ["--cpus", "1", "--no-jit"]),
    "4 cores": tegrasim(files, ["node"], ["--cpus", "4"]),
  };
  if (everyHost) {
    commands.Bun = tegrasim(files, [tool("bun")]);
    commands.Deno = tegrasim(files, [tool("deno"), "run", "-A"]);
    commands.Chromium = [
      tool("bun"),
      join(import.meta.dirname, "chromium.ts"),
      files.kernel,
      files.dtb,
      files.initrd,
      COMMAND_LINE,
    ];
  }
  const runs: Record<string, Run> = {};
  for (const [label, command] of Object.entries(commands)) {
    console.error(`running the workloads: ${label}`);
    runs[label] = await time(command);
    checkOutputs(label, runs[label], peer);
  }
  if (everyHost) {
    const guest = await prepareI386(NAMES);
    runs.v86 = await time(["node", join(import.meta.dirname, "v86.js"), ...guest, `console=ttyS0 ${COMMAND_LINE}`]);
  }
  rmSync(dirname(files.initrd), { recursive: true });
  printRatios(runs, peer);

  const [compiled, interpreted] = [runs.Node, runs["--no-jit"]];
  const unit = "of QEMU's time";
  const rows = [
    { name: "workloads, geometric mean", value: meanRatio(compiled, peer), unit, target: 1.5 },
    { name: "boot of Debian's kernel", value: ratio(compiled, peer, "boot"), unit, target: 2 },
    { name: "workloads with --no-jit", value: meanRatio(interpreted, peer), unit, target: 7 },
    { name: "boot with --no-jit", value: ratio(interpreted, peer, "boot"), unit, target: 6 },
    {
      name: "the same work on four cores",
      value: meanRatio(runs["4 cores"], compiled),
      unit: "of one core's",
      target: 1.2,
    },
    { name: "peak memory", value: compiled.peakBytes / 2 ** 20, unit: "MiB", target: GUEST_RAM_MB + 400 },
    {
      name: "peak memory with --no-jit",
      value: interpreted.peakBytes / 2 ** 20,
      unit: "MiB",
      target: GUEST_RAM_MB + 150,
    },
  ];
  return { rows, qemuBootSeconds: peer.timings.boot.seconds };
}
