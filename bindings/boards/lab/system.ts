import type { Lab } from "./builder.ts";

export function addSystem(_lab: Lab): void {}
