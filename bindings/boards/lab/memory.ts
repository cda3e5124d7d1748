// Variants of the lab board with another Tegra's memory controller beside the X1's, and a copy engine as its client.
import { BPMP_EMC } from "../../parts/memory-controllers.ts";
import { type Lab, spi } from "./builder.ts";
import { addArmSmmu, addAt, addCopyEngine } from "./iommu.ts";

const MC_ADDRESS = 0x6ec0_0000;
const MC_INTERRUPT = spi(173);
const GART_APERTURE = [0, 0x5800_0000, 0, 0x200_0000];

/** The copy engine stands in for the video decoder: its client group and its hot reset, as each binding numbers them. */
const VDE = {
  20: { group: 0, reset: 13 },
  30: { group: 15, reset: 16 },
  114: { group: 11, reset: 14 },
  124: { group: 10, reset: 12 },
  132: { group: 10, reset: 12 },
};

function addOlderEmc(lab: Lab, chip: number): void {
  lab.add("pll_m: clock-pll-m", { compatible: "fixed-clock", "#clock-cells": 0, "clock-frequency": 800e6 });
  addAt(lab, "emc_clock: clock", 0x6ee1_0000, 4, {
    compatible: "tegrasim,emc-clock",
    clocks: lab.ref("pll_m"),
    "#clock-cells": 0,
  });
  addAt(lab, "emc2: external-memory-controller", 0x6ee0_0000, 0x1000, {
    compatible: `nvidia,tegra${chip}-emc`,
    interrupts: spi(174),
    clocks: lab.ref("emc_clock"),
    "clock-names": "emc",
    "nvidia,memory-controller": lab.ref("mc2"),
  });
}

export const addOlderMemory =
  (chip: keyof typeof VDE) =>
  (lab: Lab): void => {
    const mc = lab.ref("mc2");
    const gart = chip === 20;
    addAt(lab, "mc2: memory-controller", MC_ADDRESS, 0x1000, {
      compatible: `nvidia,tegra${chip}-mc${gart ? "-gart" : ""}`,
      reg: [0, MC_ADDRESS, 0, 0x1000, ...(gart ? GART_APERTURE : [])],
      interrupts: MC_INTERRUPT,
      "#iommu-cells": gart ? 0 : 1,
      "#reset-cells": 1,
    });
    const { group, reset } = VDE[chip];
    addCopyEngine(lab, 0, {
      iommus: gart ? undefined : [mc, group, mc, group],
      resets: [mc, reset],
      "reset-names": "mc",
    });
    if (chip !== 114) addOlderEmc(lab, chip);
  };

const BPMP_DOORBELL = [0, 19];
/** The copy engine stands in for the Ethernet controller. */
const EQOS = { reader: 0x8e, writer: 0x8f, streamId: 0x14 };

function addBpmp(lab: Lab, chip: 186 | 194): void {
  addAt(lab, "hsp: hsp", 0x6ef0_0000, 0xa_0000, {
    compatible: `nvidia,tegra${chip}-hsp`,
    interrupts: spi(175),
    "interrupt-names": "doorbell",
    "#mbox-cells": 2,
  });
  const sram = addAt(lab, "sram", 0x4003_e000, 0x2000, {
    compatible: ["nvidia,tegra186-sysram", "mmio-sram"],
    "#address-cells": 1,
    "#size-cells": 1,
    ranges: [0, 0, 0x4003_e000, 0x2000],
  });
  lab.add("cpu_bpmp_tx: sram@0", { reg: [0, 0x1000], label: "cpu-bpmp-tx", pool: true }, sram);
  lab.add("cpu_bpmp_rx: sram@1000", { reg: [0x1000, 0x1000], label: "cpu-bpmp-rx", pool: true }, sram);
  lab.add("bpmp: bpmp", {
    compatible: [...new Set([`nvidia,tegra${chip}-bpmp`, "nvidia,tegra186-bpmp"])],
    mboxes: [lab.ref("hsp"), ...BPMP_DOORBELL],
    shmem: [lab.ref("cpu_bpmp_tx"), lab.ref("cpu_bpmp_rx")],
    "#clock-cells": 1,
  });
}

export const addStreamIds =
  (chip: 186 | 194) =>
  (lab: Lab): void => {
    const [mc, emc] = [lab.ref("mc2"), lab.ref("emc2")];
    const windows = ["sid", "broadcast", ...Array.from({ length: chip === 186 ? 4 : 16 }, (_, index) => `ch${index}`)];
    const node = addAt(lab, "mc2: memory-controller", MC_ADDRESS, 0, {
      compatible: `nvidia,tegra${chip}-mc`,
      reg: windows.flatMap((_, index) => [0, MC_ADDRESS + 0x1_0000 * index, 0, 0x1_0000]),
      "reg-names": windows,
      interrupts: MC_INTERRUPT,
      "#interconnect-cells": 1,
    });
    const clocks = [lab.ref("bpmp"), BPMP_EMC[chip].emcClockId];
    const properties = { clocks, "clock-names": "emc", "nvidia,bpmp": lab.ref("bpmp"), "#interconnect-cells": 0 };
    lab.add("emc2: external-memory-controller", { compatible: `nvidia,tegra${chip}-emc`, ...properties }, node);
    // Both drivers would make a debugfs folder named "emc".
    lab.node("emc").set("status", "disabled");
    addBpmp(lab, chip);
    const smmu = addArmSmmu(lab, "smmu", 0, {
      compatible: [`nvidia,tegra${chip}-smmu`, "nvidia,smmu-500"],
      "nvidia,memory-controller": mc,
    });
    addCopyEngine(lab, 0, {
      interconnects: [mc, EQOS.reader, emc, mc, EQOS.writer, emc],
      "interconnect-names": ["read", "write"],
      iommus: [smmu, EQOS.streamId],
    });
  };
