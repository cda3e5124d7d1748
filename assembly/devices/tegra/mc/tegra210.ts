import { McChip, NONE } from "./chip";

export function tegra210(): McChip {
  const chip = new McChip("tegra210-mc", /* address bits */ 34, /* atom */ 64, /* ASIDs */ 128, /* TLB lines */ 48);
  for (let offset = 0x228; offset <= 0x234; offset += 4) chip.translationEnable(offset);
  chip.translationEnable(0xb98);
  chip.hotReset(0x200, 0x204);
  chip.hotReset(0x970, 0x974);

  // Name, ASID register, reading client, writing client, hot reset.
  chip.group("PTC", 0, 0x00, 0x00, NONE);
  chip.group("DC", 0x240, 0x01, 0x01, 2);
  chip.group("DCB", 0x244, 0x02, 0x02, 3);
  chip.group("AFI", 0x238, 0x0e, 0x31, 0);
  chip.group("AVPC", 0x23c, 0x0f, 0x32, 1);
  chip.group("HDA", 0x254, 0x15, 0x35, 7);
  chip.group("HC", 0x250, 0x16, 0x36, 6);
  chip.group("NVENC", 0x264, 0x1c, 0x2b, 11);
  chip.group("PPCS", 0x270, 0x1d, 0x3b, 14);
  chip.group("SATA", 0x274, 0x1f, 0x3d, 15);
  chip.group("MPCORE", 0, 0x27, 0x39, 9);
  chip.group("ISP2", 0x258, 0x44, 0x46, 8);
  chip.group("XUSB_HOST", 0x288, 0x4a, 0x4b, 19);
  chip.group("XUSB_DEV", 0x28c, 0x4c, 0x4d, 20);
  chip.group("ISP2B", 0xaa4, 0x4e, 0x50, 33);
  chip.group("TSEC", 0x294, 0x54, 0x55, 22);
  chip.group("A9AVP", 0x290, 0x56, 0x57, 21);
  chip.group("GPU", 0xaac, 0x58, 0x59, 34);
  chip.group("SDMMC1A", 0xa94, 0x60, 0x64, 29);
  chip.group("SDMMC2A", 0xa98, 0x61, 0x65, 30);
  chip.group("SDMMC3A", 0xa9c, 0x62, 0x66, 31);
  chip.group("SDMMC4A", 0xaa0, 0x63, 0x67, 32);
  chip.group("VIC", 0x284, 0x6c, 0x6d, 18);
  chip.group("VI", 0x280, 0x72, 0x72, 17);
  chip.group("NVDEC", 0xab4, 0x78, 0x79, 37);
  chip.group("APE", 0xab8, 0x7a, 0x7b, 38);
  chip.group("NVJPG", 0xac0, 0x7e, 0x7f, 40);
  chip.group("SE", 0xabc, 0x80, 0x81, 39);
  chip.group("AXIAP", 0xacc, 0x82, 0x83, 43);
  chip.group("ETR", 0xad0, 0x84, 0x85, 44);
  chip.group("TSECB", 0xad4, 0x86, 0x87, 45);
  chip.group("NV", 0x268, 0x00, 0x00, NONE);
  chip.group("NV2", 0x26c, 0x00, 0x00, NONE);
  chip.group("PPCS1", 0x298, 0x00, 0x00, NONE);
  chip.group("DC1", 0xa88, 0x00, 0x00, NONE);
  chip.group("PPCS2", 0xab0, 0x00, 0x00, NONE);
  chip.group("HC1", 0xac4, 0x00, 0x00, NONE);
  chip.group("SE1", 0xac8, 0x00, 0x00, NONE);
  chip.group("TSEC1", 0xad8, 0x00, 0x00, NONE);
  chip.group("TSECB1", 0xadc, 0x00, 0x00, NONE);
  chip.group("NVDEC1", 0xae0, 0x00, 0x00, NONE);

  chip.tuning("LATENCY_ALLOWANCE", 0x2e0, 72);
  chip.tuning("MLL_MPCORER_PTSA_RATE", 0x44c);
  chip.tuning("FTOP_PTSA_RATE", 0x50c);
  chip.tuning("EMEM_ARB_TIMING_RFCPB", 0x6c0);
  chip.tuning("EMEM_ARB_TIMING_CCDMW", 0x6c4);
  chip.tuning("EMEM_ARB_REFPB_HP_CTRL", 0x6f0);
  chip.tuning("EMEM_ARB_REFPB_BANK_CTRL", 0x6f4);
  chip.tuning("PTSA_GRANT_DECREMENT", 0x960);
  chip.tuning("EMEM_ARB_DHYST_CTRL", 0xbcc);
  chip.tuning("EMEM_ARB_DHYST_TIMEOUT_UTIL", 0xbd0, 8);
  return chip;
}
