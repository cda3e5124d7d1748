import type { JitStatus } from "../../../bindings/core/hardware.ts";
import { formatMoment } from "../../../bindings/machine/duration.ts";
import { formatSize } from "../../../bindings/size.ts";
import type { Feature } from "./session.ts";

function describeJit({ enabled, reason, regions, modules, bytes, instructions }: JitStatus, total: number): string {
  if (!enabled) return reason ? `off, since ${reason}` : "off";
  const share = ((100 * instructions) / Math.max(total, 1)).toFixed(1);
  return `${share}% of instructions; ${regions} regions in ${modules} modules, ${formatSize(bytes)} of Wasm`;
}

export const stats: Feature<{ stats?: boolean }> = {
  declare(command) {
    command.option("--stats", "print the run's time, speed and memory when it ends");
  },

  start(flags, { machine }) {
    if (!flags.stats) return undefined;
    const start = { ms: performance.now(), cpu: process.cpuUsage(), instructions: machine.instructions };
    return () => {
      const wallSeconds = (performance.now() - start.ms) / 1e3;
      const { user, system } = process.cpuUsage(start.cpu);
      const instructions = machine.instructions - start.instructions;
      const rows = [
        ["virtual time", formatMoment(machine.nowNs)],
        ["wall time", `${wallSeconds.toFixed(3)} s`],
        ["CPU time", `${((user + system) / 1e6).toFixed(3)} s`],
        ["instructions", instructions],
        ["speed", `${(instructions / wallSeconds / 1e6).toFixed(1)} MIPS`],
        ["JIT", describeJit(machine.jit, instructions)],
        ["peak memory", formatSize(process.resourceUsage().maxRSS * 1024)],
      ];
      process.stderr.write(rows.map(([name, value]) => `${String(name).padEnd(14)}${value}\n`).join(""));
    };
  },
};
