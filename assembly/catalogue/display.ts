import { Lp8557 } from "../devices/board/lp8557";
import { DsiPanel } from "../devices/board/screens/dsi-panel";
import { Monitor } from "../devices/board/screens/monitor";
import { Panel } from "../devices/board/screens/panel";
import { DisplayController } from "../devices/tegra/display/dc";
import { Dpaux } from "../devices/tegra/display/dpaux";
import { Dsi } from "../devices/tegra/display/dsi";
import { MipiCalibration } from "../devices/tegra/display/mipi-calibration";
import { Sor } from "../devices/tegra/display/sor";
import { Device } from "../machine/device";
import { Model } from "./model";

export const DISPLAY: Model[] = [
  new Model("tegra-dc", (): Device => new DisplayController()),
  new Model("tegra-sor", (): Device => new Sor()),
  new Model("tegra-dpaux", (): Device => new Dpaux()),
  new Model("tegra-dsi", (): Device => new Dsi()),
  new Model("tegra-mipi-cal", (): Device => new MipiCalibration()),
  new Model("monitor", (): Device => new Monitor()),
  new Model("panel", (): Device => new Panel()),
  new Model("dsi-panel", (): Device => new DsiPanel()),
  new Model("lp8557", (): Device => new Lp8557()),
];
