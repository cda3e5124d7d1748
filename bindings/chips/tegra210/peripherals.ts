import type { ChipBlock } from "../chip.ts";

export const PERIPHERALS: ChipBlock[] = [];
