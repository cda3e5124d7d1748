// Firmware trains the DRAM at each rate and leaves the results in a table, without which Linux's EMC driver won't probe.
import { MEMORY_POINTS, type MemoryPoint, type TimingName } from "../chips/tegra210/memory-timings.ts";
import { alignUp } from "../images/bytes.ts";
import { type Loading, regCells } from "./fixups.ts";

const ENTRY_BYTES = 4928;
const PAGE_BYTES = 4096;

/** Where things are in an entry of revision 7. */
// biome-ignore format: a table
const AT = {
  revision: 0, kilohertz: 64, millivolts: 68, clockSource: 108, trained: 120, periodicTraining: 124, trainedDelays: 128,
  currentDelays: 160, oscillatorRunTime: 192, delayMargin: 196, listLengths: 200, samplesAtChange: 272,
  averageWeight: 276, burst: 284, writeDelays: 4092, dramTimings: 4460, arbiterMisc0: 4688,
  modeWrites: 4840, dllClockEnable: 4920,
};
/** Places in the list of registers that a change writes. */
// biome-ignore format: a table
const BURST: Record<TimingName | "FBIO_CFG5" | "FBIO_CFG7" | "CFG_DIG_DLL", number> = {
  RC: 0, RFC: 1, RAS: 5, RP: 6, RD_RCD: 14, WR_RCD: 15, RRD: 16, REFRESH: 41, TXSR: 53, TFAW: 58, TRPAB: 59,
  FBIO_CFG5: 65, FBIO_CFG7: 66, CFG_DIG_DLL: 67,
};
/** How many registers, per-channel registers, trims and per-channel trims it has. It retunes none of the arbiter's. */
const LIST_LENGTHS = [221, 8, 138, 10];
/** The DRAM's strobe delay at 40 °C, where it was trained. */
const TRAINED_DELAY_PS = 400;
/** Write delays in the middle of their range, for two bytes. */
const CENTRED = 0x0020_0020;
const LPDDR4 = 1;
const BOTH_CHANNELS = 6;

const modeWrite = (address: number, value: number): number => (0x8800_0000 | (address << 16) | value) >>> 0;

function writeEntry(words: Uint32Array, point: MemoryPoint): void {
  const put = (at: number, ...values: (number | boolean)[]): void => words.set(values.map(Number), at / 4);
  const burst = { ...point.timings, FBIO_CFG5: LPDDR4, FBIO_CFG7: BOTH_CHANNELS, CFG_DIG_DLL: point.usesDll };
  put(AT.revision, 7);
  put(AT.kilohertz, point.rateHz / 1000);
  put(AT.millivolts, point.millivolts);
  put(AT.clockSource, point.clockSource);
  put(AT.trained, true);
  put(AT.periodicTraining, point.periodicTraining);
  for (const at of [AT.trainedDelays, AT.currentDelays]) put(at, ...new Array(8).fill(TRAINED_DELAY_PS));
  put(AT.oscillatorRunTime, 0x40);
  put(AT.delayMargin, 1);
  put(AT.listLengths, ...LIST_LENGTHS);
  put(AT.samplesAtChange, 10);
  put(AT.averageWeight, 7);
  for (const [name, value] of Object.entries(burst)) put(AT.burst + 4 * BURST[name as TimingName], value);
  put(AT.writeDelays, ...new Array(10).fill(CENTRED));
  // In nanoseconds: precharge, frequency change, refresh and power-down exit.
  put(AT.dramTimings, 18, 250, 280, 8, point.readLatency);
  put(AT.arbiterMisc0, Number(point.sameRate) << 27);
  put(AT.modeWrites, modeWrite(1, 0x04), modeWrite(2, point.latencyCode), modeWrite(13, 0));
  put(AT.dllClockEnable, point.usesDll);
}

/** An entry of zeros ends it. */
export function encodeMemoryTable(): Uint8Array {
  const bytes = new Uint8Array(alignUp((MEMORY_POINTS.length + 1) * ENTRY_BYTES, PAGE_BYTES));
  MEMORY_POINTS.forEach((point, index) => {
    writeEntry(new Uint32Array(bytes.buffer, index * ENTRY_BYTES, ENTRY_BYTES / 4), point);
  });
  return bytes;
}

/** A tree that brings its own table keeps it. */
export function addMemoryTable({ board: { tree }, layout, plan }: Loading): void {
  const emc = [...tree.root.walk()].find((node) => node.compatible.includes("nvidia,tegra210-emc"));
  if (!emc?.enabled || emc.has("memory-region")) return;
  const bytes = encodeMemoryTable();
  const address = layout.allocateHigh("the memory timing table", bytes.length, PAGE_BYTES);
  plan.segments.push({ address, memorySize: bytes.length, bytes });
  const cells = { "#address-cells": tree.root.addressCells, "#size-cells": tree.root.sizeCells };
  const reserved = tree.root.child("reserved-memory") ?? tree.root.add("reserved-memory", { ...cells, ranges: true });
  const reg = regCells(reserved, address, bytes.length);
  const table = reserved.add(`emc-table@${address.toString(16)}`, { compatible: "nvidia,tegra210-emc-table", reg });
  emc.set("memory-region", table).set("memory-region-names", "nominal");
}
