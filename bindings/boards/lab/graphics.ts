import type { Lab } from "./builder.ts";

const HOST1X_HOT_RESET = 4;
// Tegra210 has no 2D engine. The add-on takes the reset line that older chips gave it, and NVJPG's memory client.
const GR2D_RESET = 21;
const NVJPG_GROUP = 26;
const NVJPG_HOT_RESET = 26;

export function addGraphics(lab: Lab): void {
  const car = lab.ref("tegra_car");
  const mc = lab.ref("mc");
  lab.block("mc: memory-controller@70019000", { "#iommu-cells": 1, "#reset-cells": 1 });
  const host1x = lab.block("host1x: host1x@50000000", {
    "interrupt-names": ["syncpt", "host1x"],
    resets: [car, 28, mc, HOST1X_HOT_RESET],
    "reset-names": ["host1x", "mc"],
    "#address-cells": 2,
    "#size-cells": 2,
    ranges: [0, 0x5400_0000, 0, 0x5400_0000, 0, 0x100_0000],
  });
  lab.block("vic: vic@54340000", {}, host1x);
  lab.add("gr2d_clock: clock-gr2d", { compatible: "fixed-clock", "#clock-cells": 0, "clock-frequency": 300_000_000 });
  lab.add(
    "gr2d: gr2d@54140000",
    {
      compatible: "nvidia,tegra114-gr2d",
      reg: [0, 0x5414_0000, 0, 0x4_0000],
      clocks: lab.ref("gr2d_clock"),
      resets: [car, GR2D_RESET, mc, NVJPG_HOT_RESET],
      "reset-names": ["2d", "mc"],
      iommus: [mc, NVJPG_GROUP],
    },
    host1x,
  );
}
