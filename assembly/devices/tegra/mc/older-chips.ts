// The memory controllers between Tegra20's and the X1's. Each group is: name, ASID register, reading client, writing
// client, hot reset.
import { McChip, NONE } from "./chip";

function begin(chip: McChip, enableRegisters: u32): McChip {
  for (let i: u32 = 0; i < enableRegisters; i++) chip.translationEnable(0x228 + 4 * i);
  chip.hotReset(0x200, 0x204);
  chip.group("PTC", 0, 0x00, 0x00, NONE);
  chip.group("DC", 0x240, 0x01, 0x01, 2);
  chip.group("DCB", 0x244, 0x02, 0x02, 3);
  return chip;
}

export function tegra30(): McChip {
  const chip = begin(new McChip("tegra30-mc", /* address bits */ 32, /* atom */ 16, /* ASIDs */ 4, /* TLB */ 16), 3);
  chip.group("EPP", 0x248, 0x09, 0x28, 4);
  chip.group("G2", 0x24c, 0x0b, 0x30, 5);
  chip.group("MPE", 0x264, 0x0c, 0x2b, 11);
  chip.group("VI", 0x280, 0x0d, 0x2c, 17);
  chip.group("AFI", 0x238, 0x0e, 0x31, 0);
  chip.group("AVPC", 0x23c, 0x0f, 0x32, 1);
  chip.group("NV", 0x268, 0x12, 0x33, 12);
  chip.group("NV2", 0x26c, 0x13, 0x34, 13);
  chip.group("HDA", 0x254, 0x15, 0x35, 7);
  chip.group("HC", 0x250, 0x16, 0x36, 6);
  chip.group("PPCS", 0x270, 0x1d, 0x3b, 14);
  chip.group("SATA", 0x278, 0x1f, 0x3d, 15);
  chip.group("VDE", 0x27c, 0x22, 0x3e, 16);
  chip.group("MPCORELP", 0, 0x26, 0x38, 10);
  chip.group("MPCORE", 0, 0x27, 0x39, 9);
  chip.group("ISP", 0x258, 0x37, 0x37, 8);
  chip.tuning("LATENCY_ALLOWANCE", 0x2e0, 36);
  return chip;
}

export function tegra114(): McChip {
  const chip = begin(new McChip("tegra114-mc", /* address bits */ 32, /* atom */ 32, /* ASIDs */ 4, /* TLB */ 32), 3);
  chip.group("EPP", 0x248, 0x09, 0x28, 4);
  chip.group("G2", 0x24c, 0x0b, 0x30, 5);
  chip.group("AVPC", 0x23c, 0x0f, 0x32, 1);
  chip.group("NV", 0x268, 0x12, 0x33, 12);
  chip.group("HDA", 0x254, 0x15, 0x35, 7);
  chip.group("HC", 0x250, 0x16, 0x36, 6);
  chip.group("MSENC", 0x264, 0x1c, 0x2b, 11);
  chip.group("PPCS", 0x270, 0x1d, 0x3b, 14);
  chip.group("VDE", 0x27c, 0x22, 0x3e, 16);
  chip.group("MPCORELP", 0, 0x26, 0x38, 10);
  chip.group("MPCORE", 0, 0x27, 0x39, 9);
  chip.group("VI", 0x280, 0x2c, 0x2c, 17);
  chip.group("ISP", 0x258, 0x37, 0x37, 8);
  chip.group("XUSB_HOST", 0x288, 0x4a, 0x4b, NONE);
  chip.group("XUSB_DEV", 0x28c, 0x4c, 0x4d, NONE);
  chip.group("EMUCIF", 0, 0x52, 0x53, NONE);
  chip.group("TSEC", 0x294, 0x54, 0x55, NONE);
  chip.tuning("LATENCY_ALLOWANCE", 0x2e0, 45);
  return chip;
}

/** Tegra132 has the same one. */
export function tegra124(): McChip {
  const chip = begin(new McChip("tegra124-mc", /* address bits */ 34, /* atom */ 32, /* ASIDs */ 128, /* TLB */ 32), 4);
  chip.hotReset(0x970, 0x974);
  chip.group("AFI", 0x238, 0x0e, 0x31, 0);
  chip.group("AVPC", 0x23c, 0x0f, 0x32, 1);
  chip.group("HDA", 0x254, 0x15, 0x35, 7);
  chip.group("HC", 0x250, 0x16, 0x36, 6);
  chip.group("MSENC", 0x264, 0x1c, 0x2b, 11);
  chip.group("PPCS", 0x270, 0x1d, 0x3b, 14);
  chip.group("SATA", 0x274, 0x1f, 0x3d, 15);
  chip.group("VDE", 0x27c, 0x22, 0x3e, 16);
  chip.group("MPCORELP", 0, 0x26, 0x38, 10);
  chip.group("MPCORE", 0, 0x27, 0x39, 9);
  chip.group("ISP2", 0x258, 0x44, 0x46, 8);
  chip.group("XUSB_HOST", 0x288, 0x4a, 0x4b, 19);
  chip.group("XUSB_DEV", 0x28c, 0x4c, 0x4d, 20);
  chip.group("ISP2B", 0xaa4, 0x4e, 0x50, 33);
  chip.group("TSEC", 0x294, 0x54, 0x55, 21);
  chip.group("A9AVP", 0x290, 0x56, 0x57, NONE);
  chip.group("GPU", 0xaac, 0x58, 0x59, 34);
  chip.group("SDMMC1A", 0xa94, 0x60, 0x64, 22);
  chip.group("SDMMC2A", 0xa98, 0x61, 0x65, 23);
  chip.group("SDMMC3A", 0xa9c, 0x62, 0x66, 25);
  chip.group("SDMMC4A", 0xaa0, 0x63, 0x67, 32);
  chip.group("VIC", 0x284, 0x6c, 0x6d, 18);
  chip.group("VI", 0x280, 0x72, 0x72, 17);
  chip.tuning("LATENCY_ALLOWANCE", 0x2e0, 59);
  return chip;
}
