// `tegrasim guest` alone, which needs no Wasm module.
import { Command } from "commander";
import { addGuestCommand } from "../../hosts/cli/commands/guest.ts";

const program = new Command();
addGuestCommand(program);
await program.parseAsync().catch((error) => program.error(error.message));
