import type { Part } from "./part.ts";

export const ADRENO: Part[] = [];
