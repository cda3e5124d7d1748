import { Model } from "./model";

export const PERIPHERALS: Model[] = [];
