import type { Part } from "./part.ts";

export const IOMMU: Part[] = [];
