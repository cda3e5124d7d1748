import type { Part } from "./part.ts";

export const PERIPHERALS: Part[] = [];
