import { GIC } from "../../chips/tegra210/gic.ts";
import { tegra210 } from "../../chips/tegra210/index.ts";
import { type Lab, LEVEL_LOW } from "./builder.ts";

/** Secure, physical, virtual and hypervisor, as the binding orders them. */
const TIMER_PPIS = [13, 14, 11, 10];
const ALL_CORES = 0xf00;

/** The root, and what the architecture defines. The loader adds the memory. */
export function addCores(lab: Lab): void {
  lab.root
    .set("model", "tegrasim lab")
    .set("compatible", ["tegrasim,lab", tegra210.compatible])
    .set("#address-cells", 2)
    .set("#size-cells", 2)
    .set("interrupt-parent", lab.ref("gic"));
  lab.block(`gic: ${GIC}`, { "interrupt-controller": true, "#interrupt-cells": 3, "interrupt-parent": lab.ref("gic") });

  const cpus = lab.add("cpus", { "#address-cells": 1, "#size-cells": 0 });
  const core = { device_type: "cpu", compatible: "arm,cortex-a57", "enable-method": "psci" };
  for (let reg = 0; reg < tegra210.cores; reg++) {
    lab.add(`cpu@${reg}`, { ...core, reg, "next-level-cache": lab.ref("L2") }, cpus);
  }
  lab.add("L2: l2-cache", { compatible: "cache", "cache-level": 2, "cache-unified": true }, cpus);
  lab.add("psci", { compatible: "arm,psci-1.0", method: "smc" });
  lab.add("timer", {
    compatible: "arm,armv8-timer",
    "interrupt-parent": lab.ref("gic"),
    interrupts: TIMER_PPIS.flatMap((number) => [1, number, ALL_CORES | LEVEL_LOW]),
  });
}
