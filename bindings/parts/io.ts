import type { Part } from "./part.ts";

export const IO: Part[] = [];
