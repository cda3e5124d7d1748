import type { ChipBlock } from "../chip.ts";

export const MEDIA: ChipBlock[] = [];
