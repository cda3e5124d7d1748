import { FixedClock } from "../devices/board/fixed-clock";
import { Unmodelled } from "../devices/board/unmodelled";
import { ApbMisc } from "../devices/tegra/apb-misc";
import { Car } from "../devices/tegra/car/car";
import { ClockTable } from "../devices/tegra/car/table";
import { Emc } from "../devices/tegra/emc/emc";
import { FlowController } from "../devices/tegra/flow-controller";
import { Fuses } from "../devices/tegra/fuses";
import { LegacyInterrupts } from "../devices/tegra/legacy-interrupts";
import { Pmc } from "../devices/tegra/pmc";
import { Timers } from "../devices/tegra/timers";
import { Device } from "../machine/device";
import { Model } from "./model";

export const SYSTEM: Model[] = [
  new Model("unmodelled", (): Device => new Unmodelled()),
  new Model("fixed-clock", (): Device => new FixedClock()),
  new Model("tegra-car", (): Device => new Car(new ClockTable())),
  new Model("tegra210-pmc", (): Device => new Pmc()),
  new Model("tegra210-ictlr", (): Device => new LegacyInterrupts()),
  new Model("tegra210-timers", (): Device => new Timers()),
  new Model("tegra210-fuses", (): Device => new Fuses()),
  new Model("tegra210-apbmisc", (): Device => new ApbMisc()),
  new Model("tegra210-flowctrl", (): Device => new FlowController()),
  new Model("tegra210-emc", (): Device => new Emc()),
];
