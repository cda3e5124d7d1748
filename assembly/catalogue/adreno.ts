import { Model } from "./model";

export const ADRENO: Model[] = [];
