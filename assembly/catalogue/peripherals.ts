import { Backlight } from "../devices/board/backlight";
import { CanBus } from "../devices/board/can/bus";
import { Sja1000 } from "../devices/board/can/sja1000";
import { CfiNor } from "../devices/board/cfi-nor";
import { Fan } from "../devices/board/fan";
import { Sram } from "../devices/board/sram";
import { ThermalPlant } from "../devices/board/thermal-plant";
import { Gmi } from "../devices/tegra/gmi";
import { Pwm } from "../devices/tegra/pwm";
import { Soctherm } from "../devices/tegra/soctherm/soctherm";
import { Device } from "../machine/device";
import { Model } from "./model";

export const PERIPHERALS: Model[] = [
  new Model("tegra210-soctherm", (): Device => new Soctherm()),
  new Model("thermal-plant", (): Device => new ThermalPlant()),
  new Model("tegra-pwm", (): Device => new Pwm()),
  new Model("pwm-fan", (): Device => new Fan()),
  new Model("pwm-backlight", (): Device => new Backlight()),
  new Model("tegra-gmi", (): Device => new Gmi()),
  new Model("cfi-nor", (): Device => new CfiNor()),
  new Model("sram", (): Device => new Sram()),
  new Model("sja1000", (): Device => new Sja1000()),
  new Model("can-bus", (): Device => new CanBus()),
];
