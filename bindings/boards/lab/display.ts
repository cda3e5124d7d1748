import type { Lab } from "./builder.ts";

export function addDisplay(_lab: Lab): void {}
