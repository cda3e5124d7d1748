import { ADRENO } from "./adreno.ts";
import { DISPLAY } from "./display.ts";
import { EMBEDDING } from "./embedding.ts";
import { GRAPHICS } from "./graphics.ts";
import { IO } from "./io.ts";
import { IOMMU } from "./iommu.ts";
import { MEDIA } from "./media.ts";
import type { Part } from "./part.ts";
import { PERIPHERALS } from "./peripherals.ts";
import { SYSTEM } from "./system.ts";

export const PARTS: Part[] = [SYSTEM, IO, GRAPHICS, DISPLAY, PERIPHERALS, MEDIA, IOMMU, ADRENO, EMBEDDING].flat();
