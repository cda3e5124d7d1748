import type { Lab } from "./builder.ts";

export function addGraphics(_lab: Lab): void {}
