import { MIPI_CALIBRATION } from "../../chips/tegra210/display.ts";
import type { DisplayMode } from "../../display/modes.ts";
import type { Bus } from "../../machine/bus.ts";
import { Clocks } from "../clocks.ts";
import { bringUp } from "../power.ts";
import type { Output } from "./output.ts";

const DSI_A = "dsi@54300000";
const LANES = 4;
const RGB888 = 3;
const BITS_PER_PIXEL = 24;
/** PKT_LEN's second register holds the length of a line's pixels. */
const PIXEL_PACKET = 1;

/** The first DSI link, sending 24-bit video on four lanes to a panel that needs no commands. */
export class Dsi implements Output {
  readonly parentClock = "pll_d_out0";
  /** Each lane carries two bits a cycle. */
  readonly clocksPerPixel = BITS_PER_PIXEL / (2 * LANES);
  readonly enableField = "DSI_ENABLE";
  readonly #bus: Bus;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  async enable(head: number, { horizontal }: DisplayMode): Promise<void> {
    const dsi = await bringUp(this.#bus, DSI_A);
    await new Clocks(this.#bus).reset("dsia");
    dsi.write("PAD_CONTROL_0", { PAD_PDIO: 0 });
    await this.#calibrate();
    dsi.write("PKT_LEN", { ODD: (horizontal.active * BITS_PER_PIXEL) / 8 }, PIXEL_PACKET);
    dsi.write("CONTROL", { VID_ENABLE: true, VID_SOURCE: head, NUM_DATA_LANES: LANES - 1, DATA_FORMAT: RGB888 });
    dsi.write("POWER_CONTROL", { LEG_DSI_ENABLE: true });
  }

  async #calibrate(): Promise<void> {
    const mipi = await bringUp(this.#bus, MIPI_CALIBRATION);
    mipi.modify("MIPI_BIAS_PAD_CFG2", { PDVREG: false });
    for (const pad of [0, 1]) mipi.write("DSI_MIPI_CAL_CONFIG", { MIPI_CAL_SEL: true }, pad);
    mipi.write("CIL_MIPI_CAL_STATUS", { MIPI_AUTO_CAL_DONE: true });
    mipi.write("MIPI_CAL_CTRL", { STARTCAL: true });
    await mipi.poll("CIL_MIPI_CAL_STATUS.MIPI_AUTO_CAL_DONE", true, { within: "1ms" });
  }
}
