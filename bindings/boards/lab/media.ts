import type { Lab } from "./builder.ts";

export function addMedia(_lab: Lab): void {}
