import { MemoryController } from "../devices/tegra/mc/mc";
import { tegra210 } from "../devices/tegra/mc/tegra210";
import { Device } from "../machine/device";
import { Model } from "./model";

export const GRAPHICS: Model[] = [new Model("tegra210-mc", (): Device => new MemoryController(tegra210()))];
