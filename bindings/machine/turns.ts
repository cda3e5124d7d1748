import type { Host } from "./host.ts";

/** A function to await between pieces of long work. It lets the event loop run when it is due a turn. */
export function takingTurns(host: Host): () => Promise<void> {
  let lastMs = performance.now();
  return async () => {
    if (performance.now() - lastMs < 3) return;
    await new Promise<void>((resolve) => host.defer(resolve));
    lastMs = performance.now();
  };
}
