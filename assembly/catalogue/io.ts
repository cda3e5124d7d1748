import { Uart } from "../devices/tegra/uart";
import { Device } from "../machine/device";
import { Model } from "./model";

export const IO: Model[] = [new Model("tegra-uart", (): Device => new Uart())];
