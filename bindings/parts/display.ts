import type { Part } from "./part.ts";

export const DISPLAY: Part[] = [];
