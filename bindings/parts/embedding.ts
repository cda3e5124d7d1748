import { COMPATIBLE, consoleIdentity, diskIdentity, shareIdentity } from "../virtio/identity.ts";
import type { Part } from "./part.ts";

export const EMBEDDING: Part[] = [
  { compatible: [COMPATIBLE.console], model: "virtio-streams", config: consoleIdentity },
  { compatible: [COMPATIBLE.share], model: "virtio-requests", config: shareIdentity },
  { compatible: [COMPATIBLE.disk], model: "virtio-requests", config: diskIdentity },
];
