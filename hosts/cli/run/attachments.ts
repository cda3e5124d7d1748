import { repeated } from "../flags.ts";
import type { Feature } from "./session.ts";

function splitAccess(text: string): [path: string, writable: boolean] {
  return [text.replace(/:r[ow]$/, ""), text.endsWith(":rw")];
}

/** Shared folders and disks. */
export const attachments: Feature<{ share?: string[]; disk?: string[] }> = {
  declare(command) {
    command
      .option("--share <folder[:rw]>", "mount a folder on /mnt/share, read-only without :rw (repeatable)", repeated)
      .option("--disk <file[:rw]>", "attach a raw image as /dev/vda, unchanged without :rw (repeatable)", repeated);
  },

  configure({ share, disk }, options) {
    options.shares = share?.map(splitAccess).map(([folder, writable]) => ({ folder, writable }));
    options.disks = disk?.map(splitAccess).map(([image, writable]) => ({ image, writable }));
  },
};
