import type { Lab } from "./builder.ts";

export function addIo(lab: Lab): void {
  const console = lab.block("uarta: serial@70006000", {
    compatible: ["nvidia,tegra210-uart", "nvidia,tegra20-uart"],
    "reg-shift": 2,
    dmas: undefined,
    "dma-names": undefined,
  });
  lab.add("aliases", { serial0: console.path });
  lab.add("chosen", { "stdout-path": "serial0:115200n8" });
  lab.supply("vdd_5v0_sys", 5_000_000);
  lab.supply("vdd_3v3_sys", 3_300_000);
  lab.supply("vdd_1v8", 1_800_000);
  lab.supply("vdd_1v2", 1_200_000);
}
