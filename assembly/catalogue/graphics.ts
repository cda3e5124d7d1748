import { Model } from "./model";

export const GRAPHICS: Model[] = [];
