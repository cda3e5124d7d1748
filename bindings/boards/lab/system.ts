import { clockOf, RESET_IDS, type ResetName } from "../../chips/tegra210/car/index.ts";
import { EMC } from "../../chips/tegra210/memory-timings.ts";
import type { Lab, Properties } from "./builder.ts";

/** The binding's number for the memory controller's hot reset of the camera. */
const HOT_RESET_VI = 11;

const SOR_BLOCKS: ResetName[] = ["sor0", "sor1", "dsia", "dsib", "dpaux", "dpaux1", "mipi_cal"];

function addPowerDomains(lab: Lab): void {
  const car = lab.ref("tegra_car");
  const domains = lab.add("powergates", {}, lab.node("tegra_pmc"));
  const add = (name: string, clocks: string[], resets: ResetName[], hotResets: number[] = []): void => {
    const properties = {
      clocks: clocks.flatMap((clock) => [car, clockOf(clock).id]),
      resets: [...hotResets, ...resets.flatMap((reset) => [car, RESET_IDS[reset]])],
      "#power-domain-cells": 0,
    };
    lab.add(name, properties, domains);
  };
  add("pd_audio: aud", ["ape", "apb2ape"], ["ape"]);
  add("pd_sor: sor", [...SOR_BLOCKS, "cilab", "cilcd", "cile"], SOR_BLOCKS);
  add("pd_venc: venc", ["vi", "csi"], ["vi", "csi"], [lab.ref("mc"), HOT_RESET_VI]);
  add("pd_vic: vic", ["vic03"], ["vic03"]);
}

export function addSystem(lab: Lab): void {
  const controller: Properties = { "interrupt-controller": true, "interrupt-parent": lab.ref("gic") };
  const banks = [0, 1, 2, 3, 4, 5].flatMap((bank) => [0, 0x6000_4000 + 0x100 * bank, 0, 0x40]);
  lab.block("lic: interrupt-controller@60004000", { ...controller, reg: banks, "#interrupt-cells": 3 });
  lab.root.set("interrupt-parent", lab.ref("lic"));

  lab.add("clk32k_in: clock-32k", { compatible: "fixed-clock", "clock-frequency": 32_768, "#clock-cells": 0 });
  lab.block("tegra_car: clock@60006000", { "#clock-cells": 1, "#reset-cells": 1 });
  lab.block("timer@60005000");
  lab.block("flow-controller@60007000");
  lab.block("apbmisc@70000800", { reg: [0, 0x7000_0800, 0, 0x64, 0, 0x7000_0008, 0, 4] });
  lab.block("fuse@7000f800");
  lab.block("tegra_pmc: pmc@7000e400", {
    interrupts: undefined,
    clocks: [lab.ref("tegra_car"), clockOf("pclk").id, lab.ref("clk32k_in")],
    "clock-names": ["pclk", "clk32k_in"],
    "#clock-cells": 1,
    "interrupt-controller": true,
    "#interrupt-cells": 2,
  });
  addPowerDomains(lab);
  lab.block(`emc: ${EMC}`, { "nvidia,memory-controller": lab.ref("mc"), "#cooling-cells": 2 });
}
