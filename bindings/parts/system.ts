import type { Part } from "./part.ts";

export const SYSTEM: Part[] = [
  { compatible: ["simple-bus", "simple-mfd"] },
  {
    compatible: ["fixed-clock"],
    model: "fixed-clock",
    config: (node) => ({ rateHz: node.cell("clock-frequency") }),
    provides: { clock: (block) => block.member("output") },
  },
];
