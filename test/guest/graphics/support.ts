import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { boot } from "../support/boot.ts";
import { compileGuestProgram } from "../support/programs.ts";

/** Debian's kernel on the stock Nano tree, with shipped overlays and our gr2d program. */
export async function bootNano(...overlayNames) {
  const program = await compileGuestProgram(readFileSync(new URL("gr2d.c", import.meta.url), "utf8"));
  const overlays = overlayNames.map((name) =>
    fileURLToPath(new URL(`../../../overlays/${name}.dtso`, import.meta.url)),
  );
  const guest = await boot({ board: "jetson-nano", overlays, files: { "/bin/gr2d": program } });
  await guest.sh("until [ -e /dev/dri/renderD128 ]; do sleep 0.1; done", { within: "20s" });
  return { ...guest, gr2d: async (args) => parse((await guest.sh(`gr2d ${args}`)).split("\n")) };
}

export const grid = (side, pixelAt) =>
  Array.from({ length: side }, (_, y) => Array.from({ length: side }, (_, x) => pixelAt(x, y)));
export const parse = (lines) =>
  lines.map((line) =>
    line
      .trim()
      .split(" ")
      .map((word) => Number.parseInt(word, 16)),
  );

// What the program's "draw" and "stretch" should print.
const inside = (x, y, left, top, side) => x >= left && x < left + side && y >= top && y < top + side;
const filled = (x, y) => (inside(x, y, 0, 0, 4) ? 1 : 0) ^ (inside(x, y, 2, 2, 4) ? 6 : 0);
export const DRAWING = grid(8, (x, y) => (inside(x, y, 2, 1, 6) ? filled(x - 2, y - 1) : filled(x, y)));
export const STRETCHED = grid(8, (x, y) => (y < 4 ? y * 4 + (x >> 1) : 0));
