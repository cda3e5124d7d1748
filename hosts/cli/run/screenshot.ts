import { checkWritable, writeAtomically } from "../../node/files.ts";
import type { Feature } from "./session.ts";

interface Flags {
  screenshot?: string;
  screen?: string;
}

export const screenshot: Feature<Flags> = {
  declare(command) {
    command
      .option("--screenshot <file.png>", "save the picture on the screen when the run ends")
      .option("--screen <name>", "the screen for --screenshot (default: the first that is lit)");
  },

  async configure({ screenshot: path }) {
    if (path !== undefined) await checkWritable(path);
  },

  start({ screenshot: path, screen }, { machine }) {
    if (path === undefined) return undefined;
    // A wrong name should not wait for the end of the run.
    machine.display.frame(screen);
    return async () => writeAtomically(path, await machine.display.screenshot(screen));
  },
};
