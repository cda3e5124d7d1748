// The operating points of the board's LPDDR4. The loader hands them to Linux, and the EMC driver programs them.

export const EMC = "external-memory-controller@7001b000";

export interface MemoryPoint {
  rateHz: number;
  /** PLLP, divided by a whole number, or PLLM. */
  source: "pll_p" | "pll_m";
  /** For CLK_SOURCE_EMC. */
  clockSource: number;
  /** Whether the memory controller runs at the memory's rate rather than at half of it. */
  sameRate: boolean;
  usesDll: boolean;
  /** Whether the strobe delay has to be measured again and again. */
  periodicTraining: boolean;
  millivolts: number;
  /** In memory clocks, by register. */
  timings: Record<TimingName, number>;
  /** For the DRAM's MR2. */
  latencyCode: number;
  readLatency: number;
}

/** The least that the DRAM needs, in nanoseconds. */
const MINIMUM_NS = {
  RC: 60,
  RFC: 280,
  RAS: 42,
  RP: 18,
  RD_RCD: 18,
  WR_RCD: 18,
  RRD: 10,
  TXSR: 288,
  TFAW: 40,
  TRPAB: 21,
};
export type TimingName = keyof typeof MINIMUM_NS | "REFRESH";

const REFRESH_INTERVAL_NS = 3904;
const PLL_P_HZ = 408_000_000;
const SOURCES = { pll_p: 2, pll_m: 4 };
const SAME_RATE = 1 << 16;
/** For each code in MR2: the fastest clock in megahertz, and the read latency. */
const LATENCIES = [
  [266, 6],
  [533, 10],
  [800, 14],
  [1066, 20],
  [1333, 24],
  [1600, 28],
];

function point(kilohertz: number, millivolts: number): MemoryPoint {
  const rateHz = kilohertz * 1000;
  const source = rateHz <= PLL_P_HZ ? "pll_p" : "pll_m";
  const divisor = source === "pll_p" ? 2 * (PLL_P_HZ / rateHz - 1) : 0;
  const sameRate = kilohertz <= 800_000;
  const clocks = Object.entries(MINIMUM_NS).map(([name, ns]) => [name, Math.ceil((ns * rateHz) / 1e9)]);
  const latency = LATENCIES.findIndex(([megahertz]) => kilohertz <= megahertz * 1000);
  return {
    rateHz,
    source,
    clockSource: ((SOURCES[source] << 29) | (sameRate ? SAME_RATE : 0) | divisor) >>> 0,
    sameRate,
    usesDll: rateHz >= PLL_P_HZ,
    periodicTraining: kilohertz > 800_000,
    millivolts,
    timings: { ...Object.fromEntries(clocks), REFRESH: Math.floor((REFRESH_INTERVAL_NS * rateHz) / 1e9) },
    // The write latency's code stands beside the read latency's.
    latencyCode: latency | (latency << 3),
    readLatency: LATENCIES[latency][1],
  };
}

export const MEMORY_POINTS: MemoryPoint[] = [
  point(40_800, 800),
  point(68_000, 800),
  point(102_000, 800),
  point(204_000, 800),
  point(408_000, 812),
  point(665_600, 825),
  point(800_000, 825),
  point(1_065_600, 837),
  point(1_331_200, 850),
  point(1_600_000, 887),
];
