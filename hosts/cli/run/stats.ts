import { formatMoment } from "../../../bindings/machine/duration.ts";
import { formatSize } from "../../../bindings/size.ts";
import type { Feature } from "./session.ts";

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
        ["peak memory", formatSize(process.resourceUsage().maxRSS * 1024)],
      ];
      process.stderr.write(rows.map(([name, value]) => `${String(name).padEnd(14)}${value}\n`).join(""));
    };
  },
};
