import { Device } from "../machine/device";
import { ADRENO } from "./adreno";
import { ARM } from "./arm";
import { DISPLAY } from "./display";
import { EMBEDDING } from "./embedding";
import { GRAPHICS } from "./graphics";
import { IO } from "./io";
import { IOMMU } from "./iommu";
import { MEDIA } from "./media";
import { Model } from "./model";
import { PERIPHERALS } from "./peripherals";
import { SYSTEM } from "./system";

const FAMILIES: Model[][] = [ARM, SYSTEM, IO, GRAPHICS, DISPLAY, PERIPHERALS, MEDIA, IOMMU, ADRENO, EMBEDDING];

export const MODELS: Model[] = FAMILIES.flat();

export function createModel(name: string): Device | null {
  for (let i = 0; i < MODELS.length; i++) if (MODELS[i].name == name) return MODELS[i].create();
  return null;
}
