// The files of the workbench's site: the built page, and the guests that the cache holds.
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { BOARDS } from "../../../bindings/boards/index.ts";
import { TegrasimError } from "../../../bindings/errors.ts";
import { PACKAGE_URL } from "../../core-url.ts";
import { findGuest, type GuestName } from "../../node/guests/index.ts";

/** By its path on the site: a file's place on disk, or its contents. */
export type Site = Map<string, string | Uint8Array>;

const INDEX_VERSION = 1;
/** The page offers the first board first, and the lab guest is much the quicker to boot. */
const GUESTS: GuestName[] = ["lab", "debian"];

export function pageFiles(): Site {
  const folder = fileURLToPath(new URL("dist/workbench/", PACKAGE_URL));
  if (!existsSync(join(folder, "index.html"))) {
    throw new TegrasimError("io", `the workbench has not been built into ${folder}; run "npm run build"`);
  }
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return new Map(files.map((name) => [name.replaceAll(sep, "/"), join(folder, name)]));
}

/** The guests' files, and guests/index.json, which says which of them boot each board. */
export function guestFiles(): Site {
  const site: Site = new Map();
  const systems = GUESTS.flatMap((name) => {
    const guest = findGuest(name);
    if (!guest) return [];
    const offer = (path: string): { url: string; bytes: number } => {
      const url = `${name}/${basename(path)}`;
      site.set(`guests/${url}`, path);
      return { url, bytes: statSync(path).size };
    };
    const files = { guest: name, release: guest.release, kernel: offer(guest.kernel), initrd: offer(guest.initrd) };
    return Object.entries(BOARDS)
      .filter(([, definition]) => definition.guest === name)
      .map(([board, { summary, stockTree }]) => ({
        board,
        summary,
        ...files,
        dtb: stockTree && offer(guest.trees[stockTree]),
      }));
  });
  return site.set("guests/index.json", new TextEncoder().encode(JSON.stringify({ version: INDEX_VERSION, systems })));
}
