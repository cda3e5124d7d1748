import { FixedClock } from "../devices/board/fixed-clock";
import { Unmodelled } from "../devices/board/unmodelled";
import { Device } from "../machine/device";
import { Model } from "./model";

export const SYSTEM: Model[] = [
  new Model("unmodelled", (): Device => new Unmodelled()),
  new Model("fixed-clock", (): Device => new FixedClock()),
];
