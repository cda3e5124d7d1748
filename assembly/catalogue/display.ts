import { Model } from "./model";

export const DISPLAY: Model[] = [];
