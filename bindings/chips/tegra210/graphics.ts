import type { ChipBlock } from "../chip.ts";

export const GRAPHICS: ChipBlock[] = [];
