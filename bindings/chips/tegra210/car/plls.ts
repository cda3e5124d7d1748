// The crystal, the PLLs and their outputs.
import { gate } from "./banks.ts";
import { type Clock, type Divider, MHZ, type Pll, type Register, register, trim } from "./layout.ts";

const QUASI_LINEAR = [1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 30, 32];
const POWERS_OF_TWO = [1, 2, 4, 8, 16, 32, 64, 128];
const AFTER_OSCILLATOR = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 12, 16, 20, 24, 32];

interface Loop extends Partial<Pll> {
  /** The reset values of M and N, and the lowest bit of N. */
  dividers: [m: number, n: number, nAt: number];
  megahertz: [minimum: number, maximum: number];
  post?: Divider;
  /** Firmware leaves it locked. */
  running?: boolean;
  reference?: string;
}

function pll(name: string, id: number, base: Register, loop: Loop): Clock {
  const { dividers, megahertz, post, running, reference = "pll_ref", ...fields } = loop;
  const [m, n, nAt] = dividers;
  return {
    name,
    id,
    parents: [reference],
    divider: post,
    pll: {
      m: base.field("DIVM", 7, 0, m),
      n: base.field("DIVN", nAt + 7, nAt, n),
      enable: fields.enable ?? base.bit("ENABLE", 30, Number(running ?? false)),
      lock: fields.lock ?? base.status("LOCK", 27, Number(running ?? false)),
      bypass: fields.enable ? undefined : base.bit("BYPASS", 31),
      oscillatorHz: [megahertz[0] * MHZ, megahertz[1] * MHZ],
      ...fields,
    },
  };
}

function post(base: Register, high: number, low: number, value: number, ratios = QUASI_LINEAR): Divider {
  return { field: base.field("DIVP", high, low, value), steps: 1, ratios };
}

/** A divided output: a half of a register. It starts enabled. */
function output(name: string, id: number, parent: string, half: Register, at: number, divisor: number): Clock {
  const prefix = name.slice(name.lastIndexOf("_") + 1).toUpperCase();
  return {
    name,
    id,
    parents: [parent],
    divider: { field: half.field(`${prefix}_RATIO`, at + 15, at + 8, divisor * 2 - 2), steps: 2 },
    enable: half.bit(`${prefix}_CLKEN`, at + 1, 1),
    release: half.bit(`${prefix}_RSTN`, at, 1),
  };
}

const branch = (name: string, id: number, parent: string, rest: Partial<Clock> = {}): Clock => ({
  name,
  id,
  parents: [parent],
  ...rest,
});

function crystal(): Clock[] {
  const control = register("OSC_CTRL", 0x50, 0x5000_0071);
  control.field("OSC_FREQ", 31, 28);
  const reference: Divider = { field: control.field("PLL_REF_DIV", 27, 26), steps: 1, ratios: [1, 2, 4] };
  const divisor = register("SPARE_REG0", 0x55c).field("CLK_M_DIVISOR", 3, 2, 1);
  return [
    { name: "osc", id: 326, parents: [], pinHz: 38_400_000 },
    { name: "clk_32k", id: 232, parents: [], pinHz: 32_768 },
    branch("osc_div2", 234, "osc", { fixedRatio: 2 }),
    branch("osc_div4", 235, "osc", { fixedRatio: 4 }),
    branch("clk_m", 233, "osc", { divider: { field: divisor, steps: 1 } }),
    branch("pll_ref", 236, "osc", { divider: reference }),
  ];
}

/** PLLC, PLLC2, PLLC3 and PLLA1 are of one design. */
function general(name: string, id: number, offsets: number[], lockAt: number): Clock {
  const prefix = name.replace("_", "").toUpperCase();
  const base = register(`${prefix}_BASE`, offsets[0]);
  trim(`${prefix}_MISC_2`, offsets[3], 0x1f72_0f05);
  trim(`${prefix}_MISC_3`, offsets[4], 0xc4);
  return pll(name, id, base, {
    dividers: [3, 47, 10],
    megahertz: [600, 1200],
    post: post(base, 24, 20, 1),
    lock: base.status("LOCK", lockAt),
    reset: register(`${prefix}_MISC`, offsets[1], 0x8_0000).bit("RESET", 30, 1),
    powerDown: register(`${prefix}_MISC_1`, offsets[2]).bit("IDDQ", 27, 1),
  });
}

function peripherals(): Clock[] {
  const base = register("PLLP_BASE", 0xa0, 0x10_0000);
  const [outA, outB] = [register("PLLP_OUTA", 0xa4), register("PLLP_OUTB", 0xa8)];
  const misc1 = register("PLLP_MISC1", 0x680);
  return [
    pll("pll_p", 243, base, {
      dividers: [8, 85, 10],
      megahertz: [350, 700],
      running: true,
      override: base.bit("BASE_OVRRIDE", 28),
      powerDown: register("PLLP_MISC", 0xac, 0x4_0000).bit("IDDQ", 3),
    }),
    branch("pll_p_ud", 321, "pll_p"),
    branch("pll_p_out_cpu", 223, "pll_p", gate("pllp_out_cpu", 223)),
    output("pll_p_out1", 244, "pll_p", outA, 0, 42.5),
    branch("pll_p_out2", 245, "pll_p", { fixedRatio: 2 }),
    output("pll_p_out3", 246, "pll_p", outB, 0, 4),
    output("pll_p_out4", 247, "pll_p_out_cpu", outB, 16, 2),
    output("pll_p_out5", 299, "pll_p", register("PLLP_OUTC", 0x67c), 16, 2),
    branch("pll_p_out_hsio", 316, "pll_p", { enable: misc1.bit("HSIO_CLK_EN", 29, 1) }),
    branch("pll_p_out_xusb", 317, "pll_p_out_hsio", { enable: misc1.bit("XUSB_CLK_EN", 28, 1) }),
  ];
}

function processor(): Clock {
  const base = register("PLLX_BASE", 0xe0);
  const ramp = register("PLLX_MISC_2", 0x514);
  trim("PLLX_MISC", 0xe4, 0x4_0000);
  trim("PLLX_MISC_1", 0x510, 0x20);
  trim("PLLX_MISC_4", 0x5f0);
  trim("PLLX_MISC_5", 0x5f4);
  return pll("pll_x", 259, base, {
    dividers: [2, 104, 8],
    megahertz: [1350, 3000],
    running: true,
    post: post(base, 24, 20, 1),
    powerDown: register("PLLX_MISC_3", 0x518).bit("IDDQ", 3),
    rampEnable: ramp.bit("EN_DYNRAMP", 0),
    rampDone: ramp.status("DYNRAMP_DONE", 2),
    rampTarget: ramp.field("NDIV_NEW", 15, 8),
  });
}

function memory(): Clock[] {
  const [m, mb] = [register("PLLM_BASE", 0x90), register("PLLMB_BASE", 0x5e8)];
  const loop: Loop = { dividers: [3, 125, 8], megahertz: [800, 1866], reference: "osc" };
  const powerDownM = register("PLLM_MISC2", 0x9c, 0x10).bit("IDDQ", 5, 1);
  const powerDownMb = register("PLLMB_MISC1", 0x5ec, 0x1_0000).bit("IDDQ", 17, 1);
  trim("PLLM_MISC1", 0x98);
  return [
    pll("pll_m", 241, m, { ...loop, post: post(m, 24, 20, 1), powerDown: powerDownM }),
    pll("pll_mb", 305, mb, { ...loop, post: post(mb, 24, 20, 1), powerDown: powerDownMb }),
    branch("pll_m_ud", 363, "pll_m"),
    branch("pll_mb_ud", 320, "pll_mb"),
  ];
}

function audio(): Clock[] {
  const base = register("PLLA_BASE", 0xb0);
  trim("PLLA_MISC", 0xbc, 0x1200_0020);
  return [
    pll("pll_a", 248, base, {
      dividers: [3, 48, 8],
      megahertz: [500, 1000],
      post: post(base, 24, 20, 1),
      powerDown: base.bit("IDDQ", 25, 1),
      fraction: register("PLLA_MISC1", 0xb8).field("SDM_DIN", 15, 0),
      fractionEnable: register("PLLA_MISC2", 0x5d8).bit("EN_SDM", 26),
    }),
    output("pll_a_out0", 249, "pll_a", register("PLLA_OUT", 0xb4), 0, 25),
    general("pll_a1", 306, [0x6a4, 0x6a8, 0x6ac, 0x6b0, 0x6b4], 26),
  ];
}

/** PLLD2 and PLLDP are of one design. */
function spread(name: string, id: number, at: number, spreadAt: number): Clock {
  const prefix = name.replace("_", "").toUpperCase();
  const base = register(`${prefix}_BASE`, at);
  trim(`${prefix}_MISC`, at + 4, 0x4000_0020);
  trim(`${prefix}_SS_CTRL1`, spreadAt + 4);
  return pll(name, id, base, {
    dividers: [1, 20, 8],
    megahertz: [750, 1500],
    post: post(base, 23, 19, 3),
    powerDown: base.bit("IDDQ", 18, 1),
    fractionEnable: register(`${prefix}_SS_CFG`, spreadAt).bit("EN_SDM", 31),
    fraction: register(`${prefix}_SS_CTRL2`, spreadAt + 8).field("SDM_DIN", 15, 0),
  });
}

function display(): Clock[] {
  const base = register("PLLD_BASE", 0xd0);
  const misc = register("PLLD_MISC", 0xdc, 0x4_0000);
  trim("PLLD_MISC1", 0xd8, 0x20);
  return [
    pll("pll_d", 250, base, {
      dividers: [1, 20, 11],
      megahertz: [750, 1500],
      post: post(base, 22, 20, 1, POWERS_OF_TWO),
      powerDown: misc.bit("IDDQ", 20, 1),
      fractionEnable: misc.bit("EN_SDM", 16),
      fraction: misc.field("SDM_DIN", 15, 0),
    }),
    branch("pll_d_out0", 251, "pll_d", { fixedRatio: 2 }),
    branch("pll_d_dsi_out", 307, "pll_d_out0", { enable: misc.bit("ENABLE_CLK", 21) }),
    branch("csi_tpg", 327, "pll_d", { enable: base.bit("CSI_CLK_SRC", 23) }),
    spread("pll_d2", 252, 0x4b8, 0x570),
    branch("pll_d2_out0", 253, "pll_d2"),
    spread("pll_dp", 303, 0x590, 0x598),
  ];
}

/** Firmware leaves it near 1 GHz, for the eMMC. The camera's drivers count on that. */
function storage(): Clock[] {
  const base = register("PLLC4_BASE", 0x5a4);
  trim("PLLC4_MISC", 0x5a8, 0x4000_0000);
  const loop: Loop = { dividers: [3, 78, 8], megahertz: [500, 1080], running: true, powerDown: base.bit("IDDQ", 18) };
  return [
    pll("pll_c4", 302, base, loop),
    branch("pll_c4_out0", 308, "pll_c4", { divider: post(base, 22, 19, 0, AFTER_OSCILLATOR) }),
    branch("pll_c4_out1", 309, "pll_c4", { fixedRatio: 3 }),
    branch("pll_c4_out2", 310, "pll_c4", { fixedRatio: 5 }),
    output("pll_c4_out3", 311, "pll_c4_out0", register("PLLC4_OUT", 0x5e4), 0, 3),
  ];
}

function usb(): Clock[] {
  const base = register("PLLU_BASE", 0xc0);
  const out = register("PLLU_OUTA", 0xc4);
  base.bit("OVERRIDE", 24, 1);
  trim("PLLU_MISC1", 0xc8);
  const powerDown = register("PLLU_MISC", 0xcc, 0x2000_0000).bit("IDDQ", 31, 1);
  return [
    pll("pll_u", 254, base, { dividers: [2, 25, 8], megahertz: [350, 700], powerDown }),
    branch("pll_u_out", 312, "pll_u", { divider: post(base, 19, 16, 1, AFTER_OSCILLATOR) }),
    output("pll_u_out1", 313, "pll_u_out", out, 0, 5),
    output("pll_u_out2", 314, "pll_u_out", out, 16, 4),
    branch("pll_u_480m", 255, "pll_u", { enable: base.bit("CLKENABLE_HSIC", 22) }),
    branch("pll_u_60m", 256, "pll_u_out2", { enable: base.bit("CLKENABLE_ICUSB", 23) }),
    branch("pll_u_48m", 257, "pll_u_out1", { enable: base.bit("CLKENABLE_48M", 25) }),
  ];
}

function serialLinks(): Clock[] {
  const [e, aux] = [register("PLLE_BASE", 0xe8), register("PLLE_AUX", 0x48c)];
  const [re, reMisc] = [register("PLLREFE_BASE", 0x4c4), register("PLLREFE_MISC", 0x4c8, 0x4000_0000)];
  trim("PLLE_SS_CNTL", 0x68);
  return [
    pll("pll_e", 263, e, {
      dividers: [2, 125, 8],
      megahertz: [1600, 2500],
      post: post(e, 28, 24, 14),
      enable: e.bit("ENABLE", 31),
      lock: register("PLLE_MISC", 0xec).status("LOCK", 11),
    }),
    branch("cml0", 300, "pll_e", { enable: aux.bit("CML0_OEN", 0) }),
    branch("cml1", 301, "pll_e", { enable: aux.bit("CML1_OEN", 1) }),
    pll("pll_re_vco", 261, re, {
      dividers: [4, 65, 8],
      megahertz: [350, 700],
      lock: reMisc.status("LOCK", 27),
      powerDown: reMisc.bit("IDDQ", 24, 1),
    }),
    branch("pll_re_out", 262, "pll_re_vco", { divider: post(re, 20, 16, 0, AFTER_OSCILLATOR) }),
    output("pll_re_out1", 319, "pll_re_vco", register("PLLREFE_OUT", 0x4cc), 0, 2),
  ];
}

export const PLLS: Clock[] = [
  ...crystal(),
  ...peripherals(),
  general("pll_c", 237, [0x80, 0x88, 0x8c, 0x5d0, 0x5d4], 27),
  output("pll_c_out1", 238, "pll_c", register("PLLC_OUT", 0x84), 0, 2),
  branch("pll_c_ud", 364, "pll_c"),
  general("pll_c2", 239, [0x4e8, 0x4ec, 0x4f0, 0x4f4, 0x4f8], 26),
  general("pll_c3", 240, [0x4fc, 0x500, 0x504, 0x508, 0x50c], 26),
  processor(),
  ...memory(),
  ...audio(),
  ...display(),
  ...storage(),
  ...usb(),
  ...serialLinks(),
];
