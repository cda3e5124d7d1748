import { Model } from "./model";

export const MEDIA: Model[] = [];
