import { Gr2d } from "../devices/tegra/gr2d/gr2d";
import { Host1x } from "../devices/tegra/host1x/host1x";
import { MemoryController } from "../devices/tegra/mc/mc";
import { tegra210 } from "../devices/tegra/mc/tegra210";
import { Vic } from "../devices/tegra/vic/vic";
import { Device } from "../machine/device";
import { Model } from "./model";

export const GRAPHICS: Model[] = [
  new Model("tegra210-mc", (): Device => new MemoryController(tegra210())),
  new Model("tegra210-host1x", (): Device => new Host1x()),
  new Model("tegra210-vic", (): Device => new Vic()),
  new Model("tegra20-gr2d", (): Device => new Gr2d()),
];
