import { Argument, type Command, Option } from "commander";
import { TegrasimError } from "../../../bindings/errors.ts";
import { boardToDescribe, everyBlock, rulesOf } from "../../../bindings/reference/catalogue.ts";
import {
  type Listing,
  listBoards,
  listDevices,
  listMembers,
  listRegisters,
  listRules,
} from "../../../bindings/reference/listings.ts";
import { printable } from "../../../bindings/trace/printable.ts";
import { blocksFitting } from "../../../bindings/trace/selection.ts";
import { nodeHost } from "../../node/host.ts";
import { repeated } from "../flags.ts";
import { chosenTree, type TreeFlags } from "../tree-flags.ts";

const TOPICS = ["boards", "devices", "registers", "rules", "inputs", "faults", "gauges"] as const;
type Topic = (typeof TOPICS)[number];

const MEMBER_KINDS = { inputs: "input", faults: "fault", gauges: "gauge" } as const;

async function gather(topic: Topic, devices: string | undefined, flags: TreeFlags): Promise<Listing> {
  const narrowed = (devices ?? flags.board ?? flags.dtb ?? flags.overlay) !== undefined;
  if (topic === "boards") {
    if (narrowed)
      throw new TegrasimError("bad-option", 'for what a board has, use "tegrasim list devices --board NAME"');
    return listBoards();
  }
  const module = await nodeHost.module();
  if (topic === "rules" && !narrowed) return listRules(rulesOf(module, everyBlock(module)));
  const board = boardToDescribe(module, await chosenTree(flags));
  board.hardware.start();
  const blocks = [...new Set((devices ?? "*").split(",").flatMap((pattern) => blocksFitting(board, pattern)))];
  if (topic === "devices") return listDevices(board, blocks);
  if (topic === "registers") return listRegisters(blocks);
  return topic === "rules" ? listRules(rulesOf(module, blocks)) : listMembers(board, blocks, MEMBER_KINDS[topic]);
}

function formatTable(table: string[][]): string {
  const rows = table.map((row) => row.map(printable));
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column])).join("  ");
  return rows.map((row) => line(row).trimEnd()).join("\n");
}

async function list(topic: Topic, devices: string | undefined, flags: TreeFlags & { json?: boolean }): Promise<void> {
  const { entries, rows } = await gather(topic, devices, flags);
  const text = flags.json ? JSON.stringify({ version: 1, [topic]: entries }, null, 2) : formatTable(rows);
  process.stdout.write(`${text}\n`);
}

export function addListCommand(program: Command): void {
  program
    .command("list")
    .description(`show the ${TOPICS.slice(0, -1).join(", ")} or ${TOPICS.at(-1)}`)
    .addArgument(new Argument("[topic]", "what to list").choices(TOPICS).default("boards"))
    .argument("[devices]", "only these, such as 'pwm' or 'i2c*'")
    .addOption(new Option("--board <name>", "whose devices (default: lab; for rules, every board)").conflicts("dtb"))
    .option("--dtb <file>", "a device tree in place of a board")
    .option("--overlay <file>", "an overlay to apply to the tree (repeatable)", repeated)
    .option("--json", "print JSON")
    .action(list);
}
