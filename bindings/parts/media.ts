import type { Part } from "./part.ts";

export const MEDIA: Part[] = [];
