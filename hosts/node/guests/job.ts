import { TegrasimError } from "../../../bindings/errors.ts";
import type { Cache } from "./cache.ts";

/** One step of a build. A long step is reported again and again, with a growing `done`. */
export interface Progress {
  step: string;
  done?: number;
  total?: number;
  unit?: "bytes" | "files";
}

export interface GuestOptions {
  /** A Debian mirror's URL or folder, or several with commas between. Default: $TEGRASIM_MIRROR, else apt's sources. */
  mirror?: string;
  /** Default: $TEGRASIM_CACHE, else the platform's cache folder. */
  cacheDir?: string;
  /** Read the package index again, and build from the newest packages. */
  update?: boolean;
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

/** What every part of one build shares. */
export interface Job extends GuestOptions {
  cache: Cache;
}

export function buildError(message: string, cause?: unknown): TegrasimError {
  return new TegrasimError("guest-build", message, { cause });
}

/** Starts a step, unless the job has been aborted. */
export function report(job: Job, progress: Progress): void {
  job.signal?.throwIfAborted();
  job.onProgress?.(progress);
}

/** The `code` of a system error, such as "ENOENT". */
export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
