// The seven banks of clock enables and resets. A block's bit has the same number in both.
import { type Field, type Register, register } from "./layout.ts";

const BANKS: [name: string, enables: number, enableAliases: number, resets: number, resetAliases: number][] = [
  ["L", 0x010, 0x320, 0x004, 0x300],
  ["H", 0x014, 0x328, 0x008, 0x308],
  ["U", 0x018, 0x330, 0x00c, 0x310],
  ["V", 0x360, 0x440, 0x358, 0x430],
  ["W", 0x364, 0x448, 0x35c, 0x438],
  ["X", 0x280, 0x284, 0x28c, 0x290],
  ["Y", 0x298, 0x29c, 0x2a4, 0x2a8],
];

/** Blocks that are held in reset until their driver lets them go. */
// biome-ignore format: a table
const HELD = {
  ispb: 3, uartb: 7, sdmmc2: 9, i2c1: 12, sdmmc1: 14, sdmmc4: 15, pwm: 17, vi: 20, ispa: 23, disp2: 26,
  disp1: 27, host1x: 28, kfuse: 40, sbc1: 41, sbc2: 44, sbc3: 46, dsia: 48, csi: 52, i2c2: 54, uartc: 55, mipi_cal: 56,
  usb2: 58, bsev: 63, uartd: 65, i2c3: 67, sbc4: 68, sdmmc3: 69, pcie: 70, afi: 72, pciex: 74, soc_therm: 78, dtv: 79,
  dsib: 82, tsec: 83, xusb_host: 89, xusb_dev: 95, i2c4: 103, hda2codec_2x: 111, actmon: 119, sata_oob: 123, sata: 124,
  hda: 125, hda2hdmi: 128, sata_cold: 129, cec: 136, xusb_padctl: 142, xusb_src: 143, dvfs: 155, xusb_ss: 156,
  i2c6: 166, vic03: 178, dpaux: 181, sor0: 182, sor1: 183, gpu: 184, nvdec: 194, nvjpg: 195, ape: 198, adsp: 199,
  sata_usb_uphy: 204, pex_usb_uphy: 205, tsecb: 206, dpaux1: 207, vi_i2c: 208, qspi: 211, nvenc: 219,
};
/** Blocks that firmware has let go. */
// biome-ignore format: a table
const RELEASED = {
  timer: 5, uarta: 6, gpio: 8, mc: 32, ahbdma: 33, apbdma: 34, fuse: 39, i2c5: 47, emc: 57, csite: 73, mselect: 99,
  usbd: 22, se: 127, entropy: 149,
};

/** Reset IDs, by name. The binding numbers the last two past the banks. */
export const RESET_IDS = { ...HELD, ...RELEASED, dfll_dvco: 224, adsp_all: 225 };
export type ResetName = keyof typeof RESET_IDS;

function withAliases(name: string, alias: string, offset: number, aliasOffset: number): Register {
  const target = register(name, offset);
  register(`${alias}_SET`, aliasOffset).sets = target;
  register(`${alias}_CLR`, aliasOffset + 4).clears = target;
  return target;
}

const ENABLES = BANKS.map(([bank, at, aliases]) => withAliases(`CLK_OUT_ENB_${bank}`, `CLK_ENB_${bank}`, at, aliases));
const HOLDS = BANKS.map(([bank, , , at, aliases]) =>
  withAliases(`RST_DEVICES_${bank}`, `RST_DEV_${bank}`, at, aliases),
);

const RESET_NAMES = new Map(Object.entries(RESET_IDS).map(([name, id]) => [id, name]));

export const resetName = (id: number): string => RESET_NAMES.get(id) ?? String(id);

/** The bit of each reset, by its ID. */
export const RESETS: Field[] = Array.from({ length: BANKS.length * 32 }, (_, id) =>
  HOLDS[id >> 5].bit(`SWR_${resetName(id).toUpperCase()}_RST`, id % 32, Number(resetName(id) in HELD)),
);
RESETS.push(register("RST_DFLL_DVCO", 0x2f4).bit("DVFS_DFLL_RESET", 0, 1), RESETS[HELD.adsp]);

/** What firmware leaves running. U-Boot counts on the USB controller that recovery mode uses, and stops it. */
const RUNNING = ["rtc", "timer", "uarta", "gpio", "mc", "pmc", "fuse", "emc", "emc_dll", "csite", "mselect", "usbd"];

/** The enable of a peripheral clock, and the reset beside it. */
export function gate(name: string, bit: number): { enable: Field; blockReset: Field } {
  const value = RUNNING.includes(name) ? 1 : undefined;
  return { enable: ENABLES[bit >> 5].bit(`CLK_ENB_${name.toUpperCase()}`, bit % 32, value), blockReset: RESETS[bit] };
}
