import { clockOf } from "../../chips/tegra210/car/index.ts";
import {
  ADMA,
  ADMA_CHANNELS,
  ADMAIF,
  ADMAIF_LANES,
  AGIC,
  AHUB,
  CSI,
  FIRST_ADMA_INTERRUPT,
  GENERATOR_HZ,
  I2S,
  VI,
} from "../../chips/tegra210/media.ts";
import type { TreeNode } from "../../devicetree/index.ts";
import { type Lab, type Properties, spi } from "./builder.ts";

/** Each link of the sound card lengthens the boot, so it has only these. The stock Nano tree has them too. */
const ADMAIF_LINKS = [1, 2];
const I2S_LINKS = [3, 4];

const BUS: Properties = { "#address-cells": 1, "#size-cells": 1 };
const PORTS: Properties = { "#address-cells": 1, "#size-cells": 0 };
/** A power domain resets these blocks, and their bindings give them no IOMMU. */
const BY_DOMAIN: Properties = { resets: undefined, "reset-names": undefined, iommus: undefined };
const BY_ACONNECT: Properties = { ...BY_DOMAIN, "power-domains": undefined };

const clocks = (lab: Lab, ...names: string[]): number[] =>
  names.flatMap((name) => [lab.ref("tegra_car"), clockOf(name).id]);

function addPort(lab: Lab, ports: TreeNode, reg: number, label: string, endpoint: Properties): void {
  lab.add(`${label}_ep: endpoint`, endpoint, lab.add(`${label}_port: port@${reg.toString(16)}`, { reg }, ports));
}

function addHub(lab: Lab, aconnect: TreeNode): void {
  const hub = lab.block(
    `tegra_ahub: ${AHUB}`,
    {
      ...BY_ACONNECT,
      ...BUS,
      ranges: [0x702d_0000, 0x702d_0000, 0xe400],
      clocks: clocks(lab, "d_audio"),
      "clock-names": "ahub",
      "assigned-clocks": clocks(lab, "d_audio"),
      "assigned-clock-parents": clocks(lab, "pll_p"),
      "assigned-clock-rates": 81_600_000,
    },
    aconnect,
  );
  const lanes = Array.from({ length: ADMAIF_LANES }, (_, index) => index + 1);
  const admaif = lab.block(
    `tegra_admaif: ${ADMAIF}`,
    {
      ...BY_ACONNECT,
      clocks: undefined,
      "clock-names": undefined,
      dmas: lanes.flatMap((lane) => [lab.ref("adma"), lane, lab.ref("adma"), lane]),
      "dma-names": lanes.flatMap((lane) => [`rx${lane}`, `tx${lane}`]),
    },
    hub,
  );
  const hubPorts = lab.add("ports", PORTS, hub);
  const join = (ports: TreeNode, reg: number, label: string, hubReg: number, hubLabel: string): void => {
    addPort(lab, ports, reg, label, { "remote-endpoint": lab.ref(`${hubLabel}_ep`) });
    addPort(lab, hubPorts, hubReg, hubLabel, { "remote-endpoint": lab.ref(`${label}_ep`) });
  };
  const admaifPorts = lab.add("ports", PORTS, admaif);
  for (const lane of ADMAIF_LINKS) join(admaifPorts, lane - 1, `admaif${lane}`, lane - 1, `xbar_admaif${lane}`);
  for (const number of I2S_LINKS) {
    const clock = `i2s${number - 1}`;
    const properties = {
      ...BY_ACONNECT,
      clocks: clocks(lab, clock, `${clock}_sync`),
      "clock-names": ["i2s", "sync_input"],
      "assigned-clocks": clocks(lab, clock),
      "assigned-clock-parents": clocks(lab, "pll_a_out0"),
      "assigned-clock-rates": 1_536_000,
      "sound-name-prefix": `I2S${number}`,
    };
    const ports = lab.add("ports", PORTS, lab.block(`tegra_i2s${number}: ${I2S[number - 1]}`, properties, hub));
    join(ports, 0, `i2s${number}_cif`, ADMAIF_LANES + number - 1, `xbar_i2s${number}`);
    addPort(lab, ports, 1, `i2s${number}`, { "dai-format": "i2s" });
  }
}

function addAudio(lab: Lab): void {
  const aconnect = lab.add("aconnect@702c0000", {
    compatible: "nvidia,tegra210-aconnect",
    clocks: clocks(lab, "ape", "apb2ape"),
    "clock-names": ["ape", "apb2ape"],
    "power-domains": lab.ref("pd_audio"),
    ...BUS,
    ranges: [0x702c_0000, 0, 0x702c_0000, 0x4_0000],
  });
  lab.block(`agic: ${AGIC}`, { ...BY_ACONNECT, "interrupt-controller": true, "#interrupt-cells": 3 }, aconnect);
  lab.block(
    `adma: ${ADMA}`,
    {
      ...BY_ACONNECT,
      clocks: clocks(lab, "d_audio"),
      "clock-names": "d_audio",
      "interrupt-parent": lab.ref("agic"),
      interrupts: Array.from({ length: ADMA_CHANNELS }, (_, channel) => spi(FIRST_ADMA_INTERRUPT + channel)).flat(),
      "#dma-cells": 1,
    },
    aconnect,
  );
  addHub(lab, aconnect);
  lab.add("sound: sound", {
    compatible: "nvidia,tegra210-audio-graph-card",
    label: "tegrasim lab APE",
    clocks: clocks(lab, "pll_a", "pll_a_out0"),
    "clock-names": ["pll_a", "plla_out0"],
    "assigned-clocks": clocks(lab, "pll_a", "pll_a_out0"),
    "assigned-clock-rates": [368_640_000, 49_152_000],
    dais: [
      ...ADMAIF_LINKS.map((lane) => `admaif${lane}`),
      ...I2S_LINKS.map((number) => `xbar_i2s${number}`),
      ...I2S_LINKS.map((number) => `i2s${number}`),
    ].map((label) => lab.ref(`${label}_port`)),
  });
}

function addCamera(lab: Lab): void {
  const vi = lab.block(
    `vi: ${VI}`,
    {
      ...BY_DOMAIN,
      ...BUS,
      ranges: [0, 0, 0x5408_0000, 0x2000],
      "assigned-clocks": clocks(lab, "vi"),
      "assigned-clock-parents": clocks(lab, "pll_c4_out0"),
      "avdd-dsi-csi-supply": lab.ref("vdd_1v2"),
    },
    lab.node("host1x"),
  );
  // On silicon the generator shares PLLD with DSI, so the lab's panel would slow it to less than half.
  lab.add("tpg_clock: clock-tpg", { compatible: "fixed-clock", "#clock-cells": 0, "clock-frequency": GENERATOR_HZ });
  lab.block(
    `csi: ${CSI}`,
    {
      ...BY_DOMAIN,
      reg: [0x838, 0x1300],
      clocks: [...clocks(lab, "csi", "cilab", "cilcd", "cile"), lab.ref("tpg_clock")],
      "assigned-clocks": clocks(lab, "cilab", "cilcd", "cile"),
      "assigned-clock-parents": clocks(lab, "pll_p", "pll_p", "pll_p"),
      "assigned-clock-rates": [102_000_000, 102_000_000, 102_000_000],
    },
    vi,
  );
}

export function addMedia(lab: Lab): void {
  addAudio(lab);
  addCamera(lab);
}
