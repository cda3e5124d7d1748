import type { Part } from "./part.ts";

export const GRAPHICS: Part[] = [];
