import { readFile } from "node:fs/promises";
import type { Host } from "../../bindings/machine/host.ts";
import { CORE_URL } from "../core-url.ts";
import type { GuestName, GuestOptions } from "./guests/index.ts";

let compiled: WebAssembly.Module | undefined;

export const nodeHost: Host = {
  async module() {
    // Functions are compiled when they are first called, so this takes less time than a trip to another thread.
    compiled ??= new WebAssembly.Module(await readFile(CORE_URL));
    return compiled;
  },
  defer: (callback) => void setImmediate(callback),
  read: async (...args) => (await import("./files.ts")).read(...args),
  openStorage: async (...args) => (await import("./storage.ts")).openStorage(...args),
  openFolder: async (...args) => (await import("./shared-folder.ts")).openFolder(...args),
  openDisk: async (...args) => (await import("./disk.ts")).openDisk(...args),
  compileTree: async (...args) => (await import("./files.ts")).compileTree(...args),
  guest: async (name, onProgress) =>
    (await import("./guests/index.ts")).ensureGuest(name as GuestName, { onProgress } as GuestOptions),
  zlib: async () => (await import("./zlib.ts")).zlib,
};
