import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { TegrasimError } from "../../../bindings/errors.ts";
import { buildError, type Job, systemCode } from "./job.ts";
import { withLock } from "./lock.ts";

function platformCacheFolder(): string {
  if (process.platform === "darwin") return join(homedir(), "Library", "Caches");
  if (process.platform === "win32") return process.env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
  return process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
}

export function sha256(data: Uint8Array | string): string {
  return createHash("sha256").update(data).digest("hex");
}

/** A short name for whatever an entry is made from. */
export function keyOf(...inputs: unknown[]): string {
  return sha256(JSON.stringify(inputs)).slice(0, 16);
}

const FOLDER_FAULTS: Record<string, string> = {
  EROFS: "is read-only",
  EACCES: "is not writable",
  EPERM: "is not writable",
  ENOSPC: "is full",
  EDQUOT: "is over its quota",
  ENOTDIR: "is not a folder",
  EEXIST: "is not a folder",
};

/**
 * The folder of built guests. An entry is a file or folder that never changes once it has its name; a note is a small
 * JSON file that may be replaced. Both get their name by a rename, so a reader sees all of one or nothing.
 */
export class Cache {
  readonly root: string;

  constructor(folder?: string) {
    this.root = resolve(folder || process.env.TEGRASIM_CACHE || join(platformCacheFolder(), "tegrasim"));
  }

  path(...names: string[]): string {
    return join(this.root, ...names);
  }

  /** A note that is missing or damaged is one to be made again. */
  readNote<Note>(name: string): Note | undefined {
    try {
      return JSON.parse(readFileSync(this.path(name), "utf8")) ?? undefined;
    } catch {
      return undefined;
    }
  }

  async writeNote(job: Job, name: string, note: unknown): Promise<void> {
    const path = this.path(name);
    await withLock(job, path, () => publish(path, (partial) => writeDurably(partial, JSON.stringify(note))));
  }

  /** The path of an entry. If it is missing, `make` creates it at the path that it is given, in one process only. */
  async entry(job: Job, name: string, make: (partial: string) => Promise<void>): Promise<string> {
    const path = this.path(name);
    if (existsSync(path)) return path;
    await withLock(job, path, async () => {
      if (!existsSync(path)) await publish(path, make);
    });
    return path;
  }

  /** Turns whatever stopped a build into an error that names the cause and the way out. */
  explain(error: unknown, signal?: AbortSignal): TegrasimError {
    if (signal?.aborted) return new TegrasimError("aborted", "the guest's build was aborted", { cause: signal.reason });
    if (error instanceof TegrasimError) return error;
    const fault = FOLDER_FAULTS[systemCode(error) ?? ""];
    if (!fault) return buildError(`the guest's build failed: ${(error as Error).message}`, error);
    return buildError(`the cache folder ${this.root} ${fault}; mend that, or set TEGRASIM_CACHE to another`, error);
  }
}

async function publish(path: string, make: (partial: string) => Promise<void>): Promise<void> {
  const partial = `${path}.partial`;
  const discard = () => rm(partial, { recursive: true, force: true });
  await discard();
  try {
    await make(partial);
    await rename(partial, path);
  } finally {
    await discard();
  }
}

/** Writes a file through to the disk, so that a crash of the host can't leave an empty one under a final name. */
export async function writeDurably(path: string, data: Uint8Array | string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const file = await open(path, "w");
  try {
    await file.writeFile(data);
    await file.sync();
  } finally {
    await file.close();
  }
}
