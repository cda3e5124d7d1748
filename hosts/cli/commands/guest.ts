import { Argument, type Command } from "commander";
import { ensureGuest, GUEST_NAMES, type Guest, type GuestName } from "../../node/guests/index.ts";
import { printProgress } from "../../node/guests/progress.ts";
import { RECIPES } from "../../node/guests/recipes.ts";

interface GuestFlags {
  mirror?: string;
  update?: boolean;
  json?: boolean;
}

export function addGuestCommand(program: Command): void {
  const guests = GUEST_NAMES.map((name) => `  ${name.padEnd(8)}${RECIPES[name].summary}`);
  program
    .command("guest")
    .description("build a guest from Debian's packages, unless it is cached, and print its files")
    .addArgument(new Argument("[name]", "the guest").choices(GUEST_NAMES).default("debian"))
    .option("--mirror <url>", "a Debian mirror to read in place of apt's sources (default: $TEGRASIM_MIRROR)")
    .option("--update", "build it again from Debian's newest packages")
    .option("--json", "print JSON")
    .addHelpText("after", `\nGuests:\n${guests.join("\n")}\n\nSet TEGRASIM_CACHE to choose the cache folder.`)
    .action(async (name: GuestName, { mirror, update, json }: GuestFlags) => {
      const guest = await ensureGuest(name, { mirror, update, onProgress: printProgress(process.stderr) });
      process.stdout.write(json ? `${JSON.stringify(guest, null, 2)}\n` : describe(guest));
    });
}

function describe(guest: Guest): string {
  const rows = [
    ["guest", `${guest.name}, Linux ${guest.version}`],
    ["kernel", guest.kernel],
    ["initrd", guest.initrd],
    ["minimal", guest.minimalInitrd],
    ...Object.values(guest.trees).map((path) => ["dtb", path]),
  ];
  if (guest.development) rows.push(["vmlinux", guest.development.vmlinux], ["headers", guest.development.headers]);
  return rows.map(([label, value]) => `${label.padEnd(9)}${value}\n`).join("");
}
