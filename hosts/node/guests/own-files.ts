import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { decodeTextFile } from "../../../bindings/images/text.ts";
import { PACKAGE_URL } from "../../core-url.ts";

function guestFolder(): string {
  return fileURLToPath(new URL("guest", PACKAGE_URL));
}

/** A text file of guest/, as Linux wants it even if Windows saved it. */
export function readOwnText(path: string): string {
  return decodeTextFile(readFileSync(join(guestFolder(), path)));
}

/** The options of a kernel configuration fragment, without its comments. */
export function readKernelOptions(name: string): string[] {
  const lines = readOwnText(name).split("\n");
  return lines.map((line) => line.trim()).filter((line) => /^CONFIG_|^# CONFIG_\w+ is not set$/.test(line));
}

export interface OwnFile {
  path: string;
  mode: number;
  data: string;
}

/** The files of guest/rootfs, which every initramfs has. A script is known by its "#!", since modes get lost. */
export function readRootFiles(folder = ""): OwnFile[] {
  const entries = readdirSync(join(guestFolder(), "rootfs", folder), { withFileTypes: true });
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) return readRootFiles(path);
      const data = readOwnText(`rootfs${path}`);
      return { path, mode: data.startsWith("#!") ? 0o755 : 0o644, data };
    });
}
