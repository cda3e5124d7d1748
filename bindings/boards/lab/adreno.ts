import { type Lab, type Properties, spi } from "./builder.ts";

// A stretch of addresses and some interrupts that the chip leaves free.
const GPU = 0x6800_0000;
const SMMU = 0x6804_0000;
const GMU = 0x6806_0000;
const PDC = 0x6809_0000;
const POWER_SWITCHES = { pd_gpu: 0x680a_0000, pd_adreno_smmu: 0x680a_1000, pd_gx: 0x680a_2000 };
const IRQ = { gpu: 160, hfi: 161, gmu: 162, smmu: 163, contexts: [164, 165] };
/** Linux's quirks for an Adreno SMMU know the GPU by its stream of zero. */
const STREAM = { gpu: 0, gmu: 5 };
/** At the start of DRAM, so that any size of memory has it. */
const ZAP_MEMORY = 0x8000_0000;

const MHZ = 1_000_000;
const region = (address: number, size: number): number[] => [0, address, 0, size];
const at = (name: string, address: number): string => `${name}@${address.toString(16)}`;

function addClock(lab: Lab, label: string, rateHz: number): number {
  const properties = { compatible: "fixed-clock", "clock-frequency": rateHz, "#clock-cells": 0 };
  lab.add(`${label}: clock-${label.replaceAll("_", "-")}`, properties);
  return lab.ref(label);
}

function addPowerDomain(lab: Lab, label: keyof typeof POWER_SWITCHES): number {
  const address = POWER_SWITCHES[label];
  const properties = { compatible: "samsung,exynos4210-pd", reg: region(address, 0x20), "#power-domain-cells": 0 };
  lab.add(at(`${label}: power-domain`, address), properties);
  return lab.ref(label);
}

function addOperatingPoints(lab: Lab, owner: string, ratesMhz: number[]): void {
  const table = lab.add(`${owner}_opp: opp-table`, { compatible: "operating-points-v2" }, lab.node(owner));
  for (const rate of ratesMhz) lab.add(`opp-${rate * MHZ}`, { "opp-hz": [0, rate * MHZ] }, table);
  lab.node(owner).set("operating-points-v2", lab.ref(`${owner}_opp`));
}

/** A GPU with its secure world and its SMMU. */
function addGpu(lab: Lab, revision: string, soc: string, ratesMhz: number[], properties: Properties): void {
  const firmware = lab.add("firmware");
  lab.add("scm: scm", { compatible: "qcom,scm" }, firmware);
  lab.add(at("adreno_smmu: iommu", SMMU), {
    compatible: [`qcom,${soc}-smmu-v2`, "qcom,adreno-smmu", "qcom,smmu-v2"],
    reg: region(SMMU, 0x1_0000),
    interrupts: [IRQ.smmu, ...IRQ.contexts].flatMap(spi),
    "#global-interrupts": 1,
    "#iommu-cells": 1,
    // Linux cannot give processes page tables of their own on an SMMU with no power domain.
    "power-domains": addPowerDomain(lab, "pd_adreno_smmu"),
  });
  lab.add(at("adreno: adreno", GPU), {
    // Only the last name makes Linux create a DRM device for a GPU with no display.
    compatible: [`qcom,adreno-${revision}`, "qcom,adreno", "amd,imageon"],
    reg: region(GPU, 0x4_0000),
    "reg-names": "kgsl_3d0_reg_memory",
    interrupts: spi(IRQ.gpu),
    iommus: [lab.ref("adreno_smmu"), STREAM.gpu],
    ...properties,
  });
  addOperatingPoints(lab, "adreno", ratesMhz);
}

function addZapShader(lab: Lab, firmwareName: string): void {
  const reserved = lab.add("reserved-memory", { "#address-cells": 2, "#size-cells": 2, ranges: true });
  lab.add(at("zap_memory: zap", ZAP_MEMORY), { reg: region(ZAP_MEMORY, 0x1_0000), "no-map": true }, reserved);
  const properties = { "memory-region": lab.ref("zap_memory"), "firmware-name": firmwareName };
  lab.add("zap_shader: zap-shader", properties, lab.node("adreno"));
}

export function addUnprotectedA5xx(lab: Lab): void {
  addGpu(lab, "508.0", "msm8996", [600], {
    clocks: addClock(lab, "adreno_core", 600 * MHZ),
    "clock-names": "core",
    "power-domains": addPowerDomain(lab, "pd_gpu"),
  });
  // The A5xx driver takes only the points that name their speed bins.
  for (const point of lab.node("adreno_opp").children) point.set("opp-supported-hw", 0xff);
}

export function addA5xx(lab: Lab): void {
  addUnprotectedA5xx(lab);
  // Debian has no zap shader for the A508, which shares the A530's microcode.
  addZapShader(lab, "qcom/a530_zap.mdt");
}

export function addA6xx(lab: Lab): void {
  addGpu(lab, "630.2", "sdm845", [257, 414, 596, 710], { "qcom,gmu": lab.ref("gmu") });
  addZapShader(lab, "qcom/sdm845/a630_zap.mbn");
  lab.add(at("gmu: gmu", GMU), {
    compatible: ["qcom,adreno-gmu-630.2", "qcom,adreno-gmu"],
    reg: [...region(GMU, 0x3_0000), ...region(PDC, 0x8000), ...region(PDC + 0x8000, 0x8000)],
    "reg-names": ["gmu", "gmu_pdc", "gmu_pdc_seq"],
    interrupts: [IRQ.hfi, IRQ.gmu].flatMap(spi),
    "interrupt-names": ["hfi", "gmu"],
    clocks: addClock(lab, "gmu_core", 200 * MHZ),
    "clock-names": "gmu",
    // The second switches nothing, since the GMU powers the GPU itself. The binding asks for it.
    "power-domains": [addPowerDomain(lab, "pd_gpu"), addPowerDomain(lab, "pd_gx")],
    "power-domain-names": ["cx", "gx"],
    iommus: [lab.ref("adreno_smmu"), STREAM.gmu],
  });
  addOperatingPoints(lab, "gmu", [200]);
}
