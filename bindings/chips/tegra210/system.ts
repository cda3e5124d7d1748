import type { ChipBlock } from "../chip.ts";

export const SYSTEM: ChipBlock[] = [];
