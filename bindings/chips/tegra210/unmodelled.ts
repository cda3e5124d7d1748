import type { ChipBlock } from "../chip.ts";

export const UNMODELLED: ChipBlock[] = [];
