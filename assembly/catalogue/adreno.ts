import { A5xx } from "../devices/adreno/a5xx";
import { A6xx } from "../devices/adreno/a6xx";
import { Gmu } from "../devices/adreno/gmu/gmu";
import { PowerSwitch } from "../devices/adreno/power-switch";
import { Scm } from "../devices/adreno/scm";
import { Device } from "../machine/device";
import { Model } from "./model";

export const ADRENO: Model[] = [
  new Model("adreno-a5xx", (): Device => new A5xx()),
  new Model("adreno-a6xx", (): Device => new A6xx()),
  new Model("adreno-gmu", (): Device => new Gmu()),
  new Model("qcom-scm", (): Device => new Scm()),
  new Model("exynos-pd", (): Device => new PowerSwitch()),
];
