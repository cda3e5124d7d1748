// The rest of the chip. These blocks are gated like any other, and read as zero.
import type { ChipBlock } from "../chip.ts";
import { PARTITIONS } from "./partitions.ts";

type Wiring = Omit<ChipBlock, "name" | "compatible" | "regions">;

/** `kind` completes its compatible, and `more` has its regions after the first. */
function row(node: string, kind: string, size: number, wiring: Wiring = {}, more: [number, number][] = []): ChipBlock {
  const address = Number.parseInt(node.slice(node.indexOf("@") + 1), 16);
  const compatible = kind.includes(",") ? kind : `nvidia,tegra210-${kind}`;
  const regions = more.map(([at, bytes]): [number, number, number] => [at, bytes, Math.abs(at - address)]);
  return { name: node, compatible: [compatible], regions: [[address, size], ...regions], ...wiring };
}

/** A block whose clock and reset have one name and one number. */
function simple(name: string, id: number, interrupt?: number, rest: Wiring = {}): Wiring {
  const interrupts = interrupt === undefined ? undefined : [interrupt];
  return { interrupts, clocks: { [name]: id }, resets: { [name]: id }, ...rest };
}

const spi = (node: string, id: number, interrupt: number, request: number): ChipBlock =>
  row(node, "spi", 0x200, simple("spi", id, interrupt, { dmaRequests: { rx: request, tx: request } }));

const mmc = (node: string, id: number, interrupt: number, clientGroup: number): ChipBlock =>
  row(node, "sdhci", 0x200, simple("sdhci", id, interrupt, { clocks: { sdhci: id, tmclk: 193 }, clientGroup }));

const ENGINE = 0x4_0000;

const PCIE: Wiring = {
  interrupts: [98, 99],
  clocks: { pex: 70, afi: 72, pll_e: 263, cml: 300 },
  resets: { pex: 70, afi: 72, pcie_x: 74 },
  partition: PARTITIONS.pcie,
  clientGroup: 3,
};
const GPU: Wiring = {
  interrupts: [157, 158],
  clocks: { gpu: 184, pwr: 299, ref: 189 },
  resets: { gpu: 184 },
  clientGroup: 17,
};
const SATA: Wiring = {
  interrupts: [23],
  clocks: { sata: 124, "sata-oob": 123 },
  resets: { sata: 124, "sata-cold": 129, "sata-oob": 123 },
  partition: PARTITIONS.sata,
  clientGroup: 9,
};
const HDA: Wiring = {
  interrupts: [81],
  clocks: { hda: 125, hda2hdmi: 128, hda2codec_2x: 111 },
  resets: { hda: 125, hda2hdmi: 128, hda2codec_2x: 111 },
  partition: PARTITIONS.sor,
  clientGroup: 5,
};
const USB_HOST: Wiring = {
  interrupts: [39, 40],
  // biome-ignore format: a table
  clocks: {
    xusb_host: 89, xusb_host_src: 284, xusb_falcon_src: 285, xusb_ss: 156, xusb_ss_div2: 362, xusb_ss_src: 287,
    xusb_hs_src: 290, xusb_fs_src: 286, pll_u_480m: 255, clk_m: 233, pll_e: 263,
  },
  resets: { xusb_host: 89, xusb_ss: 156, xusb_src: 143 },
  partition: PARTITIONS.xusbc,
  clientGroup: 12,
};
const USB_DEVICE: Wiring = {
  interrupts: [44],
  clocks: { dev: 289, ss: 156, ss_src: 318, fs_src: 286, hs_src: 290 },
  resets: { xusb_dev: 95 },
  partition: PARTITIONS.xusbb,
  clientGroup: 13,
};
const DFLL: Wiring = { interrupts: [62], clocks: { soc: 297, ref: 296, i2c: 47 }, resets: { dfll: 155, dvco: 224 } };

const NEVER_MODELLED: ChipBlock[] = [
  row("pcie@1003000", "pcie", 0x1000, PCIE, [
    [0x0100_0000, 0x2000],
    [0x0200_0000, 0x3e00_0000],
  ]),
  row("mselect@50060000", "mselect", 0x1000, simple("mselect", 99)),
  row("tsec@54100000", "tsec", ENGINE, simple("tsec", 83, 50, { clientGroup: 15 })),
  row("nvjpg@54380000", "nvjpg", ENGINE, simple("nvjpg", 195, undefined, { partition: 26, clientGroup: 26 })),
  row("nvdec@54480000", "nvdec", ENGINE, simple("nvdec", 194, undefined, { partition: 25, clientGroup: 24 })),
  row("nvenc@544c0000", "nvenc", ENGINE, simple("nvenc", 219, undefined, { partition: 6, clientGroup: 7 })),
  row("tsec@54500000", "tsec", ENGINE, simple("tsec", 206, 80, { clientGroup: 30 })),
  row("isp@54600000", "isp", ENGINE, simple("isp", 23, 71, { partition: PARTITIONS.venc, clientGroup: 11 })),
  row("isp@54680000", "isp", ENGINE, simple("isp", 3, 70, { partition: PARTITIONS.ve2, clientGroup: 14 })),
  row("gpu@57000000", "nvidia,gm20b", 0x100_0000, GPU, [[0x5800_0000, 0x100_0000]]),
  row("semaphores@60001000", "semaphores", 0x3000),
  row("dma@60008000", "ahbdma", 0x2000, simple("dma", 33)),
  row("ahb@6000c000", "ahb", 0x400),
  row("actmon@6000c800", "actmon", 0x400, simple("actmon", 119, 45)),
  row("exception-vectors@6000f000", "evp", 0x1000),
  spi("spi@7000d400", 41, 59, 15),
  spi("spi@7000d600", 44, 82, 16),
  spi("spi@7000d800", 46, 83, 17),
  spi("spi@7000da00", 68, 93, 18),
  row("kfuse@7000fc00", "kfuse", 0x400, simple("kfuse", 40)),
  row("se@70012000", "se", 0x2000, simple("se", 127, 58, { clientGroup: 27 })),
  row("cec@70015000", "cec", 0x1000, simple("cec", 136, 3)),
  row("sata@70020000", "ahci", 0x7000, SATA, [
    [0x7002_7000, 0x2000],
    [0x7000_1100, 0x1000],
  ]),
  row("hda@70030000", "hda", 0x1_0000, HDA),
  row("usb@70090000", "xusb", 0xa000, USB_HOST),
  row("padctl@7009f000", "xusb-padctl", 0x1000, { interrupts: [49], resets: { padctl: 142 } }),
  mmc("mmc@700b0000", 14, 14, 18),
  mmc("mmc@700b0200", 9, 15, 19),
  mmc("mmc@700b0400", 69, 19, 20),
  mmc("mmc@700b0600", 15, 31, 21),
  row("usb@700d0000", "xudc", 0xa000, USB_DEVICE),
  row("system-counter@700f0000", "sysctr", 0x2_0000),
  row("clock@70110000", "dfll", 0x400, DFLL),
  row("usb@7d000000", "ehci", 0x4000, simple("usb", 22, 20, { clientGroup: 8 })),
  row("usb@7d004000", "ehci", 0x4000, simple("usb", 58, 21, { clientGroup: 8 })),
];

const overlap = (a: ChipBlock, b: ChipBlock): boolean =>
  a.regions.some(([start, size]) => b.regions.some(([other, bytes]) => start < other + bytes && other < start + size));

/** The rows whose addresses none of the modelled blocks has taken. */
export const unmodelled = (modelled: ChipBlock[]): ChipBlock[] =>
  NEVER_MODELLED.filter((each) => !modelled.some((block) => overlap(each, block)));
