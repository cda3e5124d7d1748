// Writes docs/reference/ from what the built core declares: `npm run reference`.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import type { Block } from "../bindings/core/block.ts";
import type { RegisterTable } from "../bindings/core/description.ts";
import { everyBlock, rulesOf } from "../bindings/reference/catalogue.ts";
import { registerCells, TRAIT_MARKS } from "../bindings/reference/registers.ts";

export const REFERENCE_FOLDER = new URL("../docs/reference/", import.meta.url);

const GENERATED = "`npm run reference` generates this page from the models.";

function table(heading: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replace(/[|*<]/g, "\\$&")).join(" | ")} |`;
  return [heading, heading.map(() => "-"), ...rows].map(line).join("\n");
}

function rulesPage(module: WebAssembly.Module, blocks: Block[]): string[] {
  const rows = rulesOf(module, blocks).map(({ name, severity, summary, universal, models }) => [
    `\`${name}\``,
    severity,
    summary,
    universal ? "every block" : models.join(", "),
  ]);
  return [
    "# Rules",
    `${GENERATED} \`tegrasim list rules\` prints the same.`,
    "A finding names the rule that was broken. `--strict` stops at an error, and `--allow [DEVICE:]RULE` ignores a rule.",
    table(["rule", "severity", "what happened", "checked by"], rows),
  ];
}

interface Section {
  title: string;
  table: RegisterTable;
  models: Set<string>;
  /** Each row's cells, as JSON, so that tables can be compared. */
  rows: string[];
}

/** One for each distinct table. A model has several where its configuration changes its registers. */
function sectionsOf(blocks: Block[]): Section[] {
  const sections = new Map<string, Section>();
  for (const { table, model, name } of blocks.filter((block) => block.table.registers.length > 0)) {
    const rows = table.registers.map((register) => JSON.stringify(Object.values(registerCells(register))));
    const isTaken = [...sections.values()].some(({ title }) => title === model);
    const section = sections.get(rows.join()) ?? {
      title: isTaken ? `${model} (${name})` : model,
      table,
      models: new Set(),
      rows,
    };
    sections.set(rows.join(), section);
    section.models.add(model);
  }
  return [...sections.values()];
}

/** An earlier table that is wholly within this one, and so need not be repeated. */
function baseOf(section: Section, earlier: Section[]): Section | undefined {
  const bases = earlier.filter(({ rows }) => rows.every((row) => section.rows.includes(row)));
  return bases.sort((a, b) => b.rows.length - a.rows.length)[0];
}

const anchor = (title: string): string => `[${title}](#${title.replace(/[^\w -]/g, "").replaceAll(" ", "-")})`;

function describeSection(section: Section, base: Section | undefined): string[] {
  const [, ...others] = section.models;
  const notes = [
    others.length > 0 && `Also of ${others.join(", ")}.`,
    section.table.width !== 4 && `Registers are ${8 * section.table.width} bits wide.`,
    base && `It has those of ${anchor(base.title)}, and these.`,
  ].filter(Boolean);
  const rows: string[][] = section.rows.filter((row) => !base?.rows.includes(row)).map((row) => JSON.parse(row));
  rows.sort(([a], [b]) => Number.parseInt(a, 16) - Number.parseInt(b, 16));
  return [`## ${section.title}`, notes.join(" "), table(["offset", "register", "reset", "bits"], rows)].filter(Boolean);
}

function registersPage(blocks: Block[]): string[] {
  const sections = sectionsOf(blocks).sort((a, b) => a.title.localeCompare(b.title, "en"));
  const marks = Object.values(TRAIT_MARKS).map(([mark, meaning]) => `- \`${mark}\`: ${meaning}.`);
  return [
    "# Registers",
    `${GENERATED} \`tegrasim list devices\` gives each device's model, and\n\`tegrasim list registers DEVICE\` its table.`,
    "Offsets are in bytes. `NAME[4]` is an array of four, indexed by `i`. A field is its name and its bits. A mark applies\nto the field before it, to the mask after it, or else to the whole register.",
    [...marks, "- `retained`: it keeps its value through a reset."].join("\n"),
    sections.map(({ title }) => anchor(title)).join(" · "),
    ...sections.flatMap((section) => {
      const others = sections.filter((other) => other.rows.length < section.rows.length);
      return describeSection(section, baseOf(section, others));
    }),
  ];
}

/** The text of each page, by its file's name. */
export function referencePages(): Record<string, string> {
  const module = new WebAssembly.Module(readFileSync(new URL("../tegrasim.wasm", import.meta.url)));
  const blocks = everyBlock(module);
  const page = (paragraphs: string[]): string => `${paragraphs.join("\n\n")}\n`;
  return { "rules.md": page(rulesPage(module, blocks)), "registers.md": page(registersPage(blocks)) };
}

if (import.meta.main) {
  mkdirSync(REFERENCE_FOLDER, { recursive: true });
  for (const [name, text] of Object.entries(referencePages())) writeFileSync(new URL(name, REFERENCE_FOLDER), text);
}
