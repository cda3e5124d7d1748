import { closeSync, fstatSync, openSync, readFileSync, statSync, writeSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Storage } from "../../bindings/machine/host.ts";
import { fileError, writeAtomically } from "./files.ts";

/**
 * A file that is changed in place, and never in size. Each write is with the operating system by the time that it
 * returns, so killing the process loses none.
 */
export async function openStorage(location: string | URL, blank: () => Uint8Array): Promise<Storage> {
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw fileError(location, error);
    }
  };
  const path = attempt(() => (String(location).startsWith("file://") ? fileURLToPath(location) : String(location)));
  const existing = attempt(() => statSync(path, { throwIfNoEntry: false }));
  if (existing && !existing.isFile()) throw fileError(location, new Error("it is not a regular file"));
  if (!existing?.size) await writeAtomically(path, blank());
  const file = attempt(() => openSync(path, "r+"));
  return {
    size: fstatSync(file).size,
    read: () => attempt(() => readFileSync(file)),
    write: (offset, bytes) => void attempt(() => writeSync(file, bytes, 0, bytes.length, offset)),
    close: () => closeSync(file),
  };
}
