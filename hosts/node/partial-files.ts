// Names for files that are still being written, and the removal of those that a killed process left.
import { readdir, rm, stat } from "node:fs/promises";
import { hostname } from "node:os";
import { dirname, join } from "node:path";

const NAME = /^\.tegrasim-(.*)-(\d+)-\d+\.partial$/;
/** Whether a process on another host, or in another container, still runs cannot be asked. */
const ABANDONED_MS = 24 * 3600 * 1000;

const tidied = new Map<string, Promise<void>>();

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Deno may be denied the name. */
function thisHost(): string {
  try {
    return hostname().replace(/[^\w.-]/g, "_");
  } catch {
    return "";
  }
}

async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const [, host, pid] = NAME.exec(name) ?? [];
    if (pid === undefined) continue;
    const path = join(folder, name);
    const isOrphan = host === thisHost() && !isRunning(Number(pid));
    if (isOrphan || Date.now() - (await stat(path)).mtimeMs > ABANDONED_MS) await rm(path, { force: true });
  }
}

/** A new name in a file's folder. A process tidies each folder once, however many files it writes there. */
export async function partialBeside(path: string): Promise<string> {
  const folder = dirname(path);
  if (!tidied.has(folder))
    tidied.set(
      folder,
      removeAbandoned(folder).catch(() => {}),
    );
  await tidied.get(folder);
  // Writes at once, from any of a process's threads, must not share a file.
  const unique = Math.floor(Math.random() * 2 ** 48);
  return join(folder, `.tegrasim-${thisHost()}-${process.pid}-${unique}.partial`);
}
