import { Model } from "./model";

export const EMBEDDING: Model[] = [];
