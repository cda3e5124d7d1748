import type { Bus } from "../machine/bus.ts";

/** How a chip select is wired, and how many clock cycles each phase of an access lasts. */
export interface GmiOptions {
  chipSelect: number;
  width?: 16 | 32;
  multiplexed?: boolean;
  readyBeforeData?: boolean;
  activeHigh?: ("ready" | "address-valid" | "output-enable" | "chip-select")[];
  cycles?: Partial<typeof DEFAULT_CYCLES>;
}

const DEFAULT_CYCLES = { select: 5, addressValid: 2, address: 2, read: 2, write: 2, wait: 4, hold: 2 };

/** The chip select that has the lab board's NOR, SRAM and CAN controllers behind it. */
export const LAB_GMI: GmiOptions = { chipSelect: 4, multiplexed: true, activeHigh: ["address-valid"] };

/** Starts the GMI, after which the parts on one chip select answer at their addresses. */
export function enableGmi(bus: Bus, settings: GmiOptions = LAB_GMI, name = "tegra-gmi"): void {
  const gmi = bus.device(name);
  const { chipSelect, width, multiplexed = false, readyBeforeData = false, activeHigh = [] } = settings;
  const cycles = { ...DEFAULT_CYCLES, ...settings.cycles };
  gmi.write("CONFIG", 0);
  gmi.write("TIMING0", {
    CE_WIDTH: cycles.select - 1,
    ADV_WIDTH: cycles.addressValid - 1,
    MUXED_WIDTH: cycles.address - 1,
    HOLD_WIDTH: cycles.hold - 1,
  });
  gmi.write("TIMING1", { OE_WIDTH: cycles.read - 1, WE_WIDTH: cycles.write - 1, WAIT_WIDTH: cycles.wait - 1 });
  gmi.write("CONFIG", {
    GO: true,
    CS_SELECT: chipSelect,
    BUS_WIDTH_32BIT: width === 32,
    MUX_MODE: multiplexed,
    RDY_BEFORE_DATA: readyBeforeData,
    RDY_ACTIVE_HIGH: activeHigh.includes("ready"),
    ADV_ACTIVE_HIGH: activeHigh.includes("address-valid"),
    OE_ACTIVE_HIGH: activeHigh.includes("output-enable"),
    CS_ACTIVE_HIGH: activeHigh.includes("chip-select"),
  });
}
