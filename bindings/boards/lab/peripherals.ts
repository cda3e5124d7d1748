import type { Lab } from "./builder.ts";

export function addPeripherals(_lab: Lab): void {}
