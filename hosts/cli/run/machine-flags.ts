import { Option } from "commander";
import { BOARDS } from "../../../bindings/boards/index.ts";
import type { MachineOptions } from "../../../bindings/index.ts";
import { printProgress } from "../../node/guests/progress.ts";
import { repeated, wholeNumber } from "../flags.ts";
import { say } from "../status.ts";
import type { Feature } from "./session.ts";

type Flags = Pick<
  MachineOptions,
  "board" | "guest" | "dtb" | "kernel" | "memory" | "cpus" | "seed" | "clock" | "flash"
> & {
  overlay?: string[];
  initrd?: string[] | false;
  append?: string[];
  load?: string;
  jit: boolean;
};

/** The flags that say what the machine is made of. */
export const machineFlags: Feature<Flags> = {
  declare(command) {
    const clockHelp = "run flat out, or no faster than the wall (default: realtime on a terminal)";
    command
      .addOption(
        new Option("--board <name>", `${Object.keys(BOARDS).join(", ")} (default: jetson-nano)`).conflicts("dtb"),
      )
      .addOption(
        new Option("--guest <name>", "where files that are not given come from (default: the board's)").choices([
          "debian",
          "lab",
        ]),
      )
      .option("--dtb <file>", "a device tree, flattened or as source, in place of a board")
      .option("--overlay <file>", "an overlay to apply to the tree (repeatable)", repeated)
      .option("--kernel <file>", "a kernel, U-Boot or a bare-metal program (default: the board's guest)")
      .option("--initrd <file>", "an initramfs, or a folder to make one from (repeatable)", (path, earlier) =>
        repeated(path, (earlier as string[] | false) || []),
      )
      .option("--no-initrd", "boot with no initramfs")
      .option("--append <text>", "words to add to the kernel's command line", repeated)
      .option("--memory <size>", "the size of RAM, up to 2G (default: 512M)")
      .option("--cpus <count>", "how many cores run (default: all)", wholeNumber)
      .option("--seed <number>", "decides the kernel's random numbers (default: 0)", wholeNumber)
      .option("--flash <file>", "keep the SPI flash's contents in a raw image, which is made if it is missing")
      .option("--no-jit", "only interpret; the run is the same, but slower")
      .addOption(new Option("--clock <kind>", clockHelp).choices(["virtual", "realtime"]));
  },

  configure(
    { board, guest, dtb, overlay, kernel, initrd, append, memory, cpus, seed, clock, flash, jit, load },
    options,
  ) {
    Object.assign(options, { board, dtb, kernel, memory, cpus, seed, flash, jit });
    options.overlays = overlay;
    options.initrd = initrd === false ? [] : initrd;
    options.append = append?.join(" ");
    options.guest = guest ?? (load === undefined ? true : undefined);
    options.clock = clock ?? (process.stdin.isTTY && process.stdout.isTTY ? "realtime" : "virtual");
    options.onProgress = printProgress(process.stderr) as MachineOptions["onProgress"];
  },

  start(_flags, { machine, signal }) {
    const names = machine.disabledNodes.map((path) => path.slice(1));
    // Once every flag has proved good, so that a mistake is the only line printed.
    setImmediate(() => {
      if (names.length > 0 && !signal.aborted) say(`disabled, since they have no model: ${names.join(", ")}`);
    });
    return undefined;
  },
};
