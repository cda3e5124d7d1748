import { HDMI_SOR } from "../../chips/tegra210/display.ts";
import { type DisplayMode, total } from "../../display/modes.ts";
import type { Bus } from "../../machine/bus.ts";
import { Clocks } from "../clocks.ts";
import { bringUp } from "../power.ts";
import type { Output } from "./output.ts";

const TMDS = 1;
const AWAKE = 2;

/** The second SOR, as an HDMI transmitter. */
export class Hdmi implements Output {
  readonly parentClock = "pll_d2_out0";
  readonly clocksPerPixel = 1;
  readonly enableField = "SOR1_ENABLE";
  readonly #bus: Bus;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  async enable(head: number, { horizontal, vertical }: DisplayMode): Promise<void> {
    const clocks = new Clocks(this.#bus);
    await clocks.setParent("sor1", this.parentClock);
    const sor = await bringUp(this.#bus, HDMI_SOR);
    await clocks.reset("sor1");

    sor.modify("PLL0", { PWR: false, VCOPD: false });
    sor.modify("PLL2", { BANDGAP_POWERDOWN: false, PORT_POWERDOWN: false });
    sor.write("LANE_SEQ_CTL", { SETTING_NEW: true });
    await sor.poll("LANE_SEQ_CTL.SETTING_NEW", false);
    sor.write("PWR", { NORMAL_STATE: true, SETTING_NEW: true });
    await sor.poll("PWR.SETTING_NEW", false);

    sor.write("HDMI_CTRL", { ENABLE: true });
    sor.write("HEAD_STATE1", { HTOTAL: total(horizontal), VTOTAL: total(vertical) }, head);
    sor.write("STATE1", { ASY_OWNER: head + 1, ASY_PROTOCOL: TMDS });
    sor.write("STATE0", { UPDATE: true });
    sor.write("SUPER_STATE1", { ASY_HEAD_OPMODE: AWAKE, ASY_ORMODE: true, ATTACHED: true });
    sor.write("SUPER_STATE0", { UPDATE: true });
    await sor.poll("TEST.ACT_HEAD_OPMODE", AWAKE);
  }
}
