import { Model } from "./model";

export const IOMMU: Model[] = [];
