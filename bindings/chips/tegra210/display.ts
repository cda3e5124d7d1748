import type { ChipBlock } from "../chip.ts";

export const DISPLAY: ChipBlock[] = [];
