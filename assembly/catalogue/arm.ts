import { Core } from "../cpu/core";
import { Gic } from "../devices/arm/gic";
import { Device } from "../machine/device";
import { Model } from "./model";

export const ARM: Model[] = [
  new Model("cortex-a57", (): Device => new Core()),
  new Model("gic-400", (): Device => new Gic()),
];
