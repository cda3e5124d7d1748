// Explains the way of a DMA request, from the rows that assembly/machine/explanation.ts reports.
import type { Block } from "../core/block.ts";
import type { Row } from "../core/description.ts";
import { TegrasimError } from "../errors.ts";
import { hex } from "../hex.ts";
import type { Engine } from "./engine.ts";
import { checkKeys, findBlock } from "./names.ts";

export interface ExplainOptions {
  /** By default it is a read. */
  write?: boolean;
  /** Which of the device's master interfaces. By default the first. */
  interface?: number;
}

/** Something that a stage looked at. */
export interface TranslationStep {
  kind: "register" | "entry";
  /** Such as "TTBR0[2]" or "level 3". */
  name: string;
  value: bigint;
  /** Where an entry is, as this stage addresses it. */
  address?: number;
  /** The later stages that the read of an entry passed through. */
  stages?: TranslationStage[];
}

export interface TranslationStage {
  /** An IOMMU, a memory controller, or a bus's `dma-ranges`. */
  device: string;
  /** The request's identity at this stage. */
  stream: number;
  input: number;
  /** Its registers, and the walk through the tables as they are in memory now. */
  steps: TranslationStep[];
  /** What its TLB holds for the address, if anything. The hardware uses this, even where it is stale. */
  cached?: { output: number; stale: boolean };
  /** The stages of a table read that failed. */
  failedRead?: TranslationStage[];
  /** It has one of these two. */
  output?: number;
  fault?: string;
}

export interface Translation {
  device: string;
  interface: number;
  address: number;
  write: boolean;
  stages: TranslationStage[];
  /** In RAM; refused by the last of the stages; or at an address with no memory. */
  end: "memory" | "fault" | "no-memory";
  /** Unless it ended in a fault. */
  physical?: number;
}

const ROWS = ["enter", "leave", "register", "entry", "cached", "fault"] as const;
const NO_INDEX = 0xffff_ffff;

function parseStages(rows: Row[], blocks: Block[]): TranslationStage[] {
  const open: TranslationStage[] = [];
  /** For each open stage, and before them the request itself: the finished stages of the access in progress. */
  const passed: TranslationStage[][] = [[]];
  for (const { kind, name, numbers } of rows) {
    const [low, high, ...wide] = numbers;
    const value = (BigInt(wide[1]) << 32n) | BigInt(wide[0]);
    const stage = open[open.length - 1];
    switch (ROWS[kind]) {
      case "enter":
        open.push({ device: blocks[low].name, stream: high, input: Number(value), steps: [] });
        passed.push([]);
        break;
      case "register":
        stage.steps.push({ kind: "register", name: low === NO_INDEX ? name : `${name}[${low}]`, value });
        break;
      case "entry": {
        const stages = passed[open.length].splice(0);
        stage.steps.push({ kind: "entry", name, value, address: high * 2 ** 32 + low, stages });
        break;
      }
      case "cached":
        stage.cached = { output: Number(value), stale: low === 1 };
        break;
      case "fault":
        stage.fault = name;
        break;
      case "leave": {
        const unfinished = passed.pop();
        if (unfinished?.length) stage.failedRead = unfinished;
        if (low) stage.output = Number(value);
        else stage.fault ??= "it is refused";
        open.pop();
        passed[open.length].push(stage);
      }
    }
  }
  return passed[0];
}

export function explainDma(engine: Engine, device: string, address: number, options: ExplainOptions = {}): Translation {
  engine.checkAlive();
  checkKeys("explainDma", options, ["write", "interface"]);
  if (!Number.isSafeInteger(address) || address < 0) {
    throw new TegrasimError("bad-option", `${address} is not an address; give a whole number that is not negative`);
  }
  const block = findBlock(engine.board, device);
  const ports = block.members.filter((member) => member.kind === "dma");
  const [index, write] = [options.interface ?? 0, Boolean(options.write)];
  const port = ports[index];
  if (!port) {
    const has = ports.length > 0 ? `has the master interfaces 0 to ${ports.length - 1}, not ${index}` : "does no DMA";
    throw new TegrasimError("bad-option", `${block.name} ${has}`);
  }
  const { instance, blocks } = engine.hardware;
  let inRam = 0;
  const rows = instance.describe(() => {
    inRam = instance.abi.explainDma(port.handle, BigInt(address), write);
  });
  const stages = parseStages(rows, blocks);
  const physical = stages.length > 0 ? stages[stages.length - 1].output : address;
  const request = { device: block.name, interface: index, address, write, stages };
  return physical === undefined
    ? { ...request, end: "fault" }
    : { ...request, end: inRam ? "memory" : "no-memory", physical };
}

const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

function stepLines({ name, value, address, stages = [] }: TranslationStep): string[] {
  const place = address === undefined ? "" : ` at ${hex(address)}`;
  return [`${name}${place} = ${hex(value)}`, ...indent(stages.flatMap(stageLines))];
}

function stageLines({ device, stream, input, steps, cached, failedRead, output, fault }: TranslationStage): string[] {
  const result = output === undefined ? `faults: ${fault}` : `-> ${hex(output)}`;
  const details = steps.flatMap(stepLines);
  if (failedRead) details.push("the next entry cannot be read", ...indent(failedRead.flatMap(stageLines)));
  if (cached) details.push(`the TLB gives ${hex(cached.output)}${cached.stale ? ", which is stale" : ""}`);
  return [`${device}, stream ${hex(stream)}: ${hex(input)} ${result}`, ...indent(details)];
}

/** An explanation as indented text. */
export function formatTranslation({ device, address, write, stages, end, physical = 0 }: Translation): string {
  const endings = {
    memory: `RAM at ${hex(physical)}`,
    fault: "a fault",
    "no-memory": `${hex(physical)}, where no memory is`,
  };
  const title = `${device}: a ${write ? "write to" : "read of"} ${hex(address)} ends in ${endings[end]}`;
  return [title, ...indent(stages.flatMap(stageLines))].join("\n");
}
