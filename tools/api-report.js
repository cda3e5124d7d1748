import { readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { createProgram } from "../hosts/cli/program.ts";
import { exportsOf, reachableFrom } from "./declarations.js";

const ROOT = join(import.meta.dirname, "..");
export const REPORT_FILE = join(ROOT, "test/hosts/api-report.txt");

const HEADER = `The public surface of tegrasim, written by \`npm run api-report\`.
Lines may be added. One that goes or changes breaks somebody's program.`;

/** Each path and condition of the package's exports, with its declaration file if it has one. */
function entriesOf(target, title) {
  if (typeof target === "string") return [{ title }];
  if (target.types) return [{ title, file: join(ROOT, target.types) }];
  return Object.entries(target).flatMap(([condition, inner]) => entriesOf(inner, `${title} (${condition})`));
}

/** Lists the names of an entry, leaving out those of an earlier one that it has all of. */
function describeEntry({ title, names }, earlier) {
  const base = earlier.findLast((other) => other.names.length > 0 && other.names.every((name) => names.includes(name)));
  const own = names.filter((name) => !base?.names.includes(name));
  return [`## ${title}`, ...(base ? [`everything of ${base.title}`] : []), ...own].join("\n");
}

function describeCommand(command) {
  const line = (item, text) => {
    const choices = item.argChoices ? ` one of ${item.argChoices.join(", ")}` : "";
    const initial = item.defaultValue === undefined ? "" : ` = ${JSON.stringify(item.defaultValue)}`;
    return `${text}${choices}${initial}`;
  };
  return [
    `## tegrasim ${command.name()}`,
    ...command.registeredArguments.map((each) => line(each, each.required ? `<${each.name()}>` : `[${each.name()}]`)),
    ...command.options.map((option) => line(option, option.flags)).sort(),
  ].join("\n");
}

/** The report's text, and the types that a public signature names but no entry exports. */
export function apiReport() {
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const entries = Object.entries(exports).flatMap(([path, target]) => entriesOf(target, name + path.slice(1)));
  const exported = new Set();
  const label = (declaration) => `${declaration.name} of ${relative(ROOT, declaration.file)}`;
  for (const entry of entries) {
    const members = entry.file ? [...exportsOf(entry.file)] : [];
    for (const [, { declaration }] of members) exported.add(declaration);
    entry.names = members
      .map(([as, { declaration, typeOnly }]) => `${typeOnly || declaration.isType ? "type" : "value"} ${as}`)
      .sort();
  }
  const declarations = [...reachableFrom(exported)];
  const order = (a, b) => (`${a.name} ${a.text}` < `${b.name} ${b.text}` ? -1 : 1);
  const sections = [
    HEADER,
    "# Commands",
    ...createProgram().commands.map(describeCommand).sort(),
    "# Exports",
    ...entries.map((entry, index) => describeEntry(entry, entries.slice(0, index))),
    "# Declarations",
    ...declarations.sort(order).map(({ text }) => text),
  ];
  const unexported = declarations.filter((each) => each.isShared && !each.isConstant && !exported.has(each));
  return { text: `${sections.join("\n\n")}\n`, unexported: unexported.map(label) };
}

if (import.meta.main) {
  const { text, unexported } = apiReport();
  writeFileSync(REPORT_FILE, text);
  for (const name of unexported) console.error(`a public signature names ${name}, which is not exported`);
}
