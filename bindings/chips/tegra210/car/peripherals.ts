// The clocks of the processors, the buses and the blocks.
import { gate } from "./banks.ts";
import { type Clock, MHZ, names, register, trim } from "./layout.ts";

interface Source {
  /** The number of its enable bit, where that is not its ID; null if it has none. */
  bit?: number | null;
  /** The parent and divisor that firmware leaves, where those are not clk_m and 1. */
  from?: [parent: string, divisor: number];
  /** In megahertz. */
  limit?: number;
  divider?: "halves" | "wide" | "uart" | "none";
}

/** A clock with a CLK_SOURCE register. Up to four parents take two bits of it, and more take three. */
function source(name: string, id: number, offset: number, parentNames: string, options: Source = {}): Clock {
  const { bit = id, from: [parent, divisor] = ["clk_m", 1], limit, divider = "halves" } = options;
  const parents = names(parentNames);
  const control = register(`CLK_SOURCE_${name.toUpperCase()}`, offset);
  const steps = divider === "wide" ? 1 : 2;
  const selector = control.field("CLK_SRC", 31, parents.length > 4 ? 29 : 30, parents.indexOf(parent));
  const clock: Clock = { name, id, parents, selector, maximumHz: limit && limit * MHZ };
  if (divider !== "none") {
    const field = control.field("CLK_DIVISOR", divider === "halves" ? 7 : 15, 0, (divisor - 1) * steps);
    clock.divider = { field, steps, enable: divider === "uart" ? control.bit("DIV_ENB", 24) : undefined };
  }
  return bit === null ? clock : { ...clock, ...gate(name, bit) };
}

const gated = (name: string, id: number, parent: string, bit = id): Clock => ({
  name,
  id,
  parents: [parent],
  ...gate(name, bit),
});

const pin = (name: string, id: number): Clock => ({ name, id, parents: [] });

/** A second multiplexer in another clock's register. */
function beside(owner: Clock, name: string, id: number, high: number, low: number, parents: string): Clock {
  const selector = owner.selector?.register.field(`${name.toUpperCase()}_SEL`, high, low);
  return { name, id, parents: names(parents), selector };
}

function burst(name: string, id: number, policy: string, offset: number, parentNames: string, from: string): Clock {
  const parents = names(parentNames);
  const control = register(`${policy}_BURST_POLICY`, offset);
  const selector = control.field("SOURCES", 15, 0, parents.indexOf(from) * 0x1111);
  return { name, id, parents, selector, burstState: control.field("STATE", 31, 28, 2) };
}

function processorsAndBuses(): Clock[] {
  const cpu = "clk_m - clk_32k - pll_p pll_p_out4 - - pll_x";
  const system = "clk_m pll_c_out1 pll_c4_out3 pll_p pll_p_out2 pll_c4_out1 clk_32k pll_c4_out2";
  const sclk = register("SUPER_SCLK_DIVIDER", 0x2c).field("SCLK_DIVISOR", 7, 0, 3);
  const aclk = register("SUPER_ACLK_DIVIDER", 0x6e4).field("ACLK_DIVISOR", 23, 16);
  const rates = register("CLK_SYSTEM_RATE", 0x30);
  const bus = (name: string, id: number, parent: string, at: number): Clock => ({
    name,
    id,
    parents: [parent],
    divider: { field: rates.field(`${name.toUpperCase()}_RATE`, at + 1, at), steps: 1 },
    disable: rates.bit(`${name.toUpperCase()}_DIS`, at + 3),
  });
  return [
    burst("cclk_g", 294, "CCLKG", 0x368, cpu, "pll_x"),
    burst("cclk_lp", 295, "CCLKLP", 0x370, cpu, "clk_m"),
    burst("sclk_mux", 365, "SCLK", 0x28, system, "pll_p"),
    { name: "sclk", id: 291, parents: ["sclk_mux"], divider: { field: sclk, steps: 1 }, maximumHz: 408 * MHZ },
    bus("hclk", 292, "sclk", 4),
    bus("pclk", 293, "hclk", 0),
    {
      ...burst("aclk", 370, "ACLK", 0x6e0, "pll_a1 pll_c pll_p pll_a_out0 pll_c2 pll_c3 clk_m", "clk_m"),
      divider: { field: aclk, steps: 2 },
    },
    source("mselect", 99, 0x3b4, "pll_p - - clk_m", { from: ["pll_p", 4], limit: 408 }),
    source("csite", 73, 0x1d4, "pll_p - pll_re_out1 clk_m"),
    source("dbgapb", 185, 0x718, "- - pll_p - - - clk_m"),
    source("la", 76, 0x1f8, "pll_p pll_c2 pll_c pll_c3 pll_re_out1 pll_a1 clk_m pll_c4_out0", { from: ["pll_p", 4] }),
    gated("ahbdma", 33, "hclk"),
    gated("apbdma", 34, "pclk"),
    gated("pmc", 38, "pclk"),
    gated("gpio", 8, "pclk"),
    gated("cec", 136, "pclk"),
    gated("rtc", 4, "clk_32k"),
    gated("timer", 5, "clk_m"),
    gated("fuse", 230, "clk_m", 39),
    gated("fuse_burn", 231, "clk_m", 39),
    gated("kfuse", 40, "clk_m"),
  ];
}

function memory(): Clock[] {
  const parents = "pll_m pll_c pll_p clk_m pll_m_ud pll_mb_ud pll_mb pll_p_ud";
  const emc = source("emc", 57, 0x19c, parents, { from: ["pll_p", 2], limit: 1600 });
  const ratio = emc.selector?.register.field("MC_EMC_RATIO", 16, 15, 2);
  return [
    emc,
    { ...gated("mc", 32, "emc"), divider: ratio && { field: ratio, steps: 1, ratios: [2, 4, 1, 2] } },
    source("emc_dll", 400, 0x664, parents, { bit: 174, from: ["pll_p", 2] }),
  ];
}

const SIMPLE = "pll_p pll_c - clk_m";
const SLOW = "pll_p pll_c clk_32k clk_m";
const UART = "pll_p - pll_c pll_c4_out0 - pll_c4_out1 clk_m pll_c4_out2";
const SD = "pll_p - - pll_c4_out2 pll_c4_out1 - clk_m pll_c4_out0";
const EMMC = "pll_p pll_c4_out2 pll_c4_out0 pll_c4_out2 pll_c4_out1 pll_c4_out1 clk_m pll_c4_out0";
const ENGINE = "- pll_c2 pll_c pll_c3 pll_p - pll_a1 clk_m";
const SECURITY = "pll_p pll_c2 pll_c pll_c3 - - clk_m";
const PIXEL = "pll_p - pll_d_out0 - - pll_d2_out0 clk_m";
const EXTERNAL = "pll_a_out0 clk_32k pll_p clk_m pll_e";

function serialPorts(): Clock[] {
  const uart: Source = { divider: "uart", from: ["pll_p", 1], limit: 408 };
  const i2c: Source = { divider: "wide", from: ["pll_p", 3], limit: 408 };
  const qspi = "pll_p pll_c_out1 pll_c - pll_c4_out2 pll_c4_out1 clk_m pll_c4_out0";
  return [
    source("uarta", 6, 0x178, UART, uart),
    source("uartb", 224, 0x17c, UART, { ...uart, bit: 7 }),
    source("uartc", 55, 0x1a0, UART, uart),
    source("uartd", 65, 0x1c0, UART, uart),
    source("uartape", 212, 0x710, SIMPLE),
    source("i2c1", 12, 0x124, "pll_p - - clk_m", i2c),
    source("i2c2", 54, 0x198, "pll_p - - clk_m", i2c),
    source("i2c3", 67, 0x1b8, "pll_p - - clk_m", i2c),
    source("i2c4", 103, 0x3c4, "pll_p - - clk_m", i2c),
    source("i2c5", 47, 0x128, "pll_p - - clk_m", i2c),
    source("i2c6", 166, 0x65c, "pll_p - - clk_m", i2c),
    source("vi_i2c", 208, 0x6c8, SIMPLE, i2c),
    source("i2cslow", 81, 0x3fc, SLOW),
    source("sbc1", 41, 0x134, SIMPLE, { limit: 65 }),
    source("sbc2", 44, 0x118, SIMPLE, { limit: 65 }),
    source("sbc3", 46, 0x11c, SIMPLE, { limit: 65 }),
    source("sbc4", 68, 0x1b4, SIMPLE, { limit: 65 }),
    source("qspi", 211, 0x6c4, qspi, { from: ["pll_p", 4], limit: 332 }),
    source("owr", 71, 0x1cc, SIMPLE),
    source("pwm", 17, 0x110, SLOW, { from: ["pll_p", 8.5], limit: 102 }),
    gated("dtv", 79, "clk_m"),
  ];
}

function storageAndLinks(): Clock[] {
  const core = "clk_m pll_p_out_xusb - - - pll_re_out";
  const superSpeed = source("xusb_ss_src", 287, 0x610, "clk_m pll_re_out clk_32k pll_u_480m -", { bit: 143 });
  const tracking = register("CLK_SOURCE_USB2_HSIC_TRK", 0x6cc).field("CLK_DIVISOR", 7, 0, 6);
  return [
    source("sdmmc1", 14, 0x150, SD, { limit: 208 }),
    source("sdmmc2", 9, 0x154, EMMC, { limit: 333 }),
    source("sdmmc3", 69, 0x1bc, SD, { limit: 208 }),
    source("sdmmc4", 15, 0x164, EMMC, { limit: 333 }),
    source("sdmmc_legacy", 193, 0x694, "pll_p_out3 - - clk_m pll_p pll_c4_out0 pll_c4_out1 pll_c4_out2"),
    source("sata", 124, 0x424, SIMPLE),
    source("sata_oob", 123, 0x420, SIMPLE),
    gated("pcie", 70, "clk_m"),
    gated("afi", 72, "mselect"),
    gated("usbd", 22, "clk_m"),
    gated("usb2", 58, "clk_m"),
    gated("xusb_gate", 143, "osc"),
    source("xusb_host_src", 284, 0x600, core, { bit: 143 }),
    source("xusb_falcon_src", 285, 0x604, core, { bit: 143 }),
    source("xusb_fs_src", 286, 0x608, "clk_m - pll_u_48m - pll_p - pll_u_480m", { bit: 143 }),
    source("xusb_dev_src", 288, 0x60c, core, { bit: 95 }),
    superSpeed,
    { name: "xusb_ss_div2", id: 362, parents: ["xusb_ss_src"], fixedRatio: 2 },
    beside(superSpeed, "xusb_hs_src", 290, 26, 25, "xusb_ss_div2 pll_u_60m xusb_ss_src"),
    beside(superSpeed, "xusb_ssp_src", 318, 24, 24, "xusb_ss_src clk_m"),
    gated("xusb_host", 89, "xusb_host_src"),
    gated("xusb_ss", 156, "xusb_ss_src"),
    gated("xusb_dev", 289, "xusb_dev_src", 95),
    { name: "usb2_hsic_trk", id: 315, parents: ["osc"], divider: { field: tracking, steps: 2 } },
    gated("hsic_trk", 209, "usb2_hsic_trk"),
    gated("usb2_trk", 210, "usb2_hsic_trk"),
  ];
}

function engines(): Clock[] {
  const host1x = "pll_c4_out1 - pll_c pll_c4_out2 pll_p clk_m pll_a_out0 pll_c4_out0";
  return [
    source("host1x", 28, 0x180, host1x, { from: ["pll_p", 3], limit: 408 }),
    source("vic03", 178, 0x678, "- pll_c pll_p pll_a1 pll_c2 pll_c3 clk_m", { from: ["pll_p", 1], limit: 627.2 }),
    source("nvenc", 219, 0x6a0, ENGINE, { limit: 716.8 }),
    source("nvdec", 194, 0x698, ENGINE, { limit: 716.8 }),
    source("nvjpg", 195, 0x69c, ENGINE, { limit: 627.2 }),
    source("tsec", 83, 0x1f4, SIMPLE),
    source("tsecb", 206, 0x6d8, SECURITY),
    source("se", 127, 0x42c, SECURITY),
    source("entropy", 149, 0x628, "pll_p - clk_m - clk_32k - pll_e"),
    gated("bsev", 63, "clk_m"),
    gated("gpu", 184, "pll_ref"),
    gated("pll_g_ref", 189, "pll_ref"),
  ];
}

function display(): Clock[] {
  const sor0Select = register("CLK_SOURCE_SOR0", 0x414).bit("SOR0_OUT_SEL", 14);
  const sor1 = source("sor1", 183, 0x410, PIXEL, { limit: 600 });
  return [
    source("disp1", 27, 0x138, PIXEL, { divider: "none" }),
    source("disp2", 26, 0x13c, PIXEL, { divider: "none" }),
    { ...gated("sor_safe", 222, "pll_p"), fixedRatio: 17 },
    { ...gated("dpaux", 181, "sor_safe"), fixedRatio: 17 },
    { ...gated("dpaux1", 207, "sor_safe"), fixedRatio: 17 },
    pin("sor0_pad_clkout", 401),
    pin("sor1_pad_clkout", 402),
    gated("sor0", 182, "pll_d_out0"),
    { name: "sor0_out", id: 281, parents: names("sor_safe sor0_pad_clkout"), selector: sor0Select },
    sor1,
    beside(sor1, "sor1_out", 282, 15, 14, "sor_safe sor1_pad_clkout sor1 sor1_pad_clkout"),
    gated("dsia", 48, "pll_d_dsi_out"),
    gated("dsib", 82, "pll_d_dsi_out"),
    source("dsialp", 147, 0x620, SIMPLE, { from: ["pll_p", 6] }),
    source("dsiblp", 148, 0x624, SIMPLE, { from: ["pll_p", 6] }),
    source("clk72mhz", 177, 0x66c, "pll_p_out3 pll_p pll_c - - - clk_m", { from: ["pll_p", 6] }),
    gated("mipi_cal", 56, "clk72mhz"),
    source("mipibif", 173, 0x660, "pll_p - - clk_m"),
    gated("dp2", 152, "clk_m"),
  ];
}

function camera(): Clock[] {
  return [
    source("vi", 228, 0x148, "- pll_c2 pll_c pll_c3 pll_p clk_m pll_a1 pll_c4_out0", { bit: 20, limit: 1000 }),
    source("vi_sensor", 229, 0x1a8, "pll_m pll_c2 pll_c pll_c3 pll_p - pll_a_out0", { bit: 164, from: ["pll_p", 17] }),
    source("vi_sensor2", 298, 0x658, "- pll_c pll_p pll_a_out0", { bit: 165, from: ["pll_p", 17] }),
    source("isp", 322, 0x144, "- pll_c pll_p pll_a1 pll_c2 pll_c3 clk_m pll_c4_out0", { bit: null }),
    gated("ispa", 23, "isp"),
    gated("ispb", 3, "isp"),
    gated("csi", 52, "pll_p_out3"),
    gated("csus", 92, "clk_m"),
    gated("vim2_clk", 171, "clk_m"),
    source("cilab", 144, 0x614, SIMPLE),
    source("cilcd", 145, 0x618, SIMPLE),
    source("cile", 146, 0x61c, SIMPLE),
  ];
}

/** The bit clocks that come in from outside, in the order in which an audio port can select them. */
const SYNC_PINS = names("spdif_in_sync i2s0_sync i2s1_sync i2s2_sync i2s3_sync i2s4_sync vimclk_sync");

function synchronised(name: string, id: number, muxId: number, offset: number): Clock[] {
  const control = register(`AUDIO_SYNC_CLK_${name.replace("_sync_clk", "").toUpperCase()}`, offset);
  const parents = [...SYNC_PINS.slice(0, -1), "pll_a_out0", "vimclk_sync"];
  return [
    { name: `${name}_mux`, id: muxId, parents, selector: control.field("SYNC_CLK_RATE", 2, 0) },
    { name, id, parents: [`${name}_mux`], disable: control.bit("SYNC_CLK_DIS", 4) },
  ];
}

function audio(): Clock[] {
  const port = (name: string, id: number, offset: number, sync: string, bit = id): Clock =>
    source(name, id, offset, `pll_a_out0 ${sync} pll_p clk_m`, { bit });
  const microphone = (name: string, id: number, offset: number): Clock =>
    source(name, id, offset, `pll_a_out0 ${name}_sync_clk pll_p clk_m -`);
  return [
    ...SYNC_PINS.map((name, index) => pin(name, 264 + index)),
    ...[0, 1, 2, 3, 4].flatMap((index) => synchronised(`audio${index}`, 271 + index, 350 + index, 0x4a0 + 4 * index)),
    ...synchronised("spdif", 276, 355, 0x4b4),
    ...synchronised("dmic1_sync_clk", 388, 389, 0x560),
    ...synchronised("dmic2_sync_clk", 390, 391, 0x564),
    ...synchronised("dmic3_sync_clk", 392, 393, 0x6b8),
    port("i2s0", 30, 0x1d8, "audio0"),
    port("i2s1", 11, 0x100, "audio1"),
    port("i2s2", 18, 0x104, "audio2"),
    port("i2s3", 101, 0x3bc, "audio3"),
    port("i2s4", 102, 0x3c0, "audio4"),
    port("spdif_out", 227, 0x108, "spdif", 10),
    source("spdif_in", 226, 0x10c, "pll_p - pll_c - - clk_m", { bit: 10 }),
    microphone("dmic1", 161, 0x64c),
    microphone("dmic2", 162, 0x650),
    microphone("dmic3", 197, 0x6bc),
    source("d_audio", 106, 0x3d0, "pll_a_out0 - - - pll_p - clk_m"),
    source("ape", 198, 0x6c0, "pll_a_out0 pll_c4_out0 pll_c pll_c4_out1 pll_p pll_c4_out2 clk_m", { limit: 499.2 }),
    source("maud", 202, 0x6d4, "pll_p pll_p_out3 clk_m clk_32k pll_a_out0"),
    gated("apb2ape", 107, "clk_m"),
    gated("adsp", 199, "aclk"),
    gated("adsp_neon", 218, "aclk"),
    gated("pll_p_out_adsp", 187, "pll_p"),
    gated("pll_a_out_adsp", 323, "pll_a", 188),
    gated("pll_a_out0_out_adsp", 324, "pll_a", 188),
    gated("iqc1", 221, "clk_m"),
    gated("iqc2", 220, "clk_m"),
    source("hda", 125, 0x428, SIMPLE),
    source("hda2codec_2x", 111, 0x3e4, "pll_p - pll_c - pll_a_out0 - clk_m"),
    gated("hda2hdmi", 128, "clk_m"),
    source("extern1", 120, 0x3ec, EXTERNAL),
    source("extern2", 121, 0x3f0, EXTERNAL),
    source("extern3", 122, 0x3f4, EXTERNAL),
  ];
}

function monitors(): Clock[] {
  return [
    source("soc_therm", 78, 0x644, "clk_m pll_c pll_p pll_a_out0 -", { limit: 136 }),
    source("tsensor", 100, 0x3b8, "pll_p pll_c clk_m clk_32k", { limit: 19.2 }),
    source("actmon", 119, 0x3e8, SLOW),
    source("dfll_ref", 296, 0x62c, "pll_p - - clk_m", { bit: 155 }),
    source("dfll_soc", 297, 0x630, "pll_p - - clk_m", { bit: 155 }),
  ];
}

// biome-ignore format: a table
const WITHOUT_EFFECT = {
  RST_SOURCE: 0x00, CCLK_BURST_POLICY: 0x20, SUPER_CCLK_DIVIDER: 0x24,
  CLK_MASK_ARM: 0x44, MISC_CLK_ENB: 0x48, LVL2_CLK_GATE_OVRA: 0xf8,
  LVL2_CLK_GATE_OVRB: 0xfc, SUPER_CCLKG_DIVIDER: 0x36c, SUPER_CCLKLP_DIVIDER: 0x374, CPU_SOFTRST_CTRL: 0x380,
  CPU_SOFTRST_CTRL1: 0x384, CPU_SOFTRST_CTRL2: 0x388, LVL2_CLK_GATE_OVRC: 0x3a0, LVL2_CLK_GATE_OVRD: 0x3a4,
  UTMIP_PLL_CFG0: 0x480, UTMIP_PLL_CFG1: 0x484, UTMIP_PLL_CFG2: 0x488, SATA_PLL_CFG0: 0x490, AUDIO_SYNC_DOUBLER: 0x49c,
  XUSBIO_PLL_CFG0: 0x51c, UTMIPLL_HW_PWRDN_CFG0: 0x52c, PLLU_HW_PWRDN_CFG0: 0x530, XUSB_PLL_CFG0: 0x534,
  PLLX_HW_CTRL_CFG: 0x548, LVL2_CLK_GATE_OVRE: 0x554,
};
for (const [name, offset] of Object.entries(WITHOUT_EFFECT)) trim(name, offset);

export const PERIPHERAL_CLOCKS: Clock[] = [
  processorsAndBuses,
  memory,
  serialPorts,
  storageAndLinks,
  engines,
  display,
  camera,
  audio,
  monitors,
].flatMap((group) => group());
