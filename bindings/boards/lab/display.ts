import { HDMI_SOR, HEADS, MIPI_CALIBRATION } from "../../chips/tegra210/display.ts";
import { UNPLUGGED } from "../../display/screens.ts";
import { ACTIVE_LOW, type Lab, spi } from "./builder.ts";

const DSI_A_PADS = 0x0c0;

/** A DSI panel, and an HDMI socket whose monitor is unplugged, so that no boot pays for two screens. */
export function addDisplay(lab: Lab): void {
  const host1x = lab.node("host1x");
  const outputs = [lab.ref("dsia"), lab.ref("sor1")];
  for (const [head, name] of HEADS.entries()) {
    lab.block(`dc${head}: ${name}`, { "nvidia,head": head, "nvidia,outputs": outputs }, host1x);
  }

  const noReset = { resets: undefined, "reset-names": undefined };
  lab.block(`mipi: ${MIPI_CALIBRATION}`, { ...noReset, "#nvidia,mipi-calibrate-cells": 1 });
  const dsi = lab.block(
    "dsia: dsi@54300000",
    {
      "avdd-dsi-csi-supply": lab.ref("vdd_1v2"),
      "nvidia,mipi-calibrate": [lab.ref("mipi"), DSI_A_PADS],
      "#address-cells": 1,
      "#size-cells": 0,
    },
    host1x,
  );
  lab.add("panel: panel@0", { compatible: "lg,lh500wx1-sd03", reg: 0, "power-supply": lab.ref("vdd_3v3_sys") }, dsi);

  lab.block("dpaux1: dpaux@54040000", {}, host1x);
  lab.block(
    `sor1: ${HDMI_SOR}`,
    {
      "avdd-io-hdmi-dp-supply": lab.ref("vdd_1v2"),
      "vdd-hdmi-dp-pll-supply": lab.ref("vdd_1v8"),
      "hdmi-supply": lab.ref("vdd_5v0_sys"),
      "nvidia,ddc-i2c-bus": lab.ref("hdmi_ddc"),
      "nvidia,hpd-gpio": lab.gpio("CC", 1, ACTIVE_LOW),
      [UNPLUGGED]: true,
    },
    host1x,
  );
}

const DISP1 = 27;
const PLL_P = 243;
const DC_GROUP = 1;

/**
 * A Tegra20 display controller with an LVDS panel, instead of the chip's own displays. Its driver needs a clock that
 * has a parent to choose, so it borrows the first head's, with that head's reset, interrupt and memory client.
 */
export function useRgbDisplay(lab: Lab): void {
  for (const label of ["dc0", "dc1", "dsia", "sor1", "dpaux1"]) lab.node(label).set("status", "disabled");
  const car = lab.ref("tegra_car");
  const controller = lab.add(
    "dc@54280000",
    {
      compatible: "nvidia,tegra20-dc",
      reg: [0, 0x5428_0000, 0, 0x4_0000],
      interrupts: spi(73),
      clocks: [car, DISP1, car, PLL_P],
      "clock-names": ["dc", "parent"],
      resets: [car, DISP1],
      "reset-names": "dc",
      iommus: [lab.ref("mc"), DC_GROUP],
      "nvidia,head": 0,
    },
    lab.node("host1x"),
  );
  const link = (from: string, to: string, port: Parameters<Lab["add"]>[2]): void => {
    lab.add(`${from}: endpoint`, { "remote-endpoint": lab.ref(to) }, port);
  };
  link("rgb_out", "lvds_encoder_in", controller.add("rgb").add("port"));

  const encoder = lab.add("lvds-encoder", { compatible: "lvds-encoder", "power-supply": lab.ref("vdd_3v3_sys") });
  const ports = encoder.add("ports", { "#address-cells": 1, "#size-cells": 0 });
  link("lvds_encoder_in", "rgb_out", ports.add("port@0", { reg: 0 }));
  link("lvds_encoder_out", "lvds_panel_in", ports.add("port@1", { reg: 1 }));

  const panel = lab.add("lvds-panel", {
    compatible: "panel-lvds",
    "power-supply": lab.ref("vdd_3v3_sys"),
    "data-mapping": "vesa-24",
    "width-mm": 152,
    "height-mm": 91,
  });
  // PLLP divides to exactly this clock.
  panel.add("panel-timing", {
    "clock-frequency": 34_000_000,
    ...{ hactive: 800, "hfront-porch": 64, "hsync-len": 128, "hback-porch": 88 },
    ...{ vactive: 480, "vfront-porch": 10, "vsync-len": 2, "vback-porch": 33 },
  });
  link("lvds_panel_in", "lvds_encoder_out", panel.add("port"));
}
