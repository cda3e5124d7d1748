import type { Part } from "./part.ts";

export const EMBEDDING: Part[] = [];
