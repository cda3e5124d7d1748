// Reads the package's .d.ts files: what each exports, and what those declarations name in turn.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseAst } from "rolldown/parseAst";

const modules = new Map();

const fileOf = (specifier, from) =>
  specifier.startsWith(".") ? join(dirname(from), specifier.replace(/\.js$/, ".d.ts")) : undefined;

/** Without comments and private members, which can change freely. */
function publicText(source) {
  return source
    .replace(/\/\*[\s\S]*?\*\//g, "")
    .replace(/import\("[^"]*"\)\./g, "")
    .replace(/^(export )?(declare )?/, "")
    .split("\n")
    .filter((line) => line.trim() !== "" && !/^\s*(#private|private (?!constructor))/.test(line))
    .join("\n");
}

function moduleOf(file) {
  if (modules.has(file)) return modules.get(file);
  const source = readFileSync(file, "utf8");
  const module = { declared: new Map(), imported: new Map(), named: [], starred: [] };
  modules.set(file, module);
  for (const statement of parseAst(source, { lang: "dts" }, file).body) {
    const from = statement.source && fileOf(statement.source.value, file);
    if (statement.type === "ExportAllDeclaration") module.starred.push(from);
    for (const { type, local, imported, exported, exportKind } of statement.specifiers ?? []) {
      if (type === "ExportSpecifier") {
        const typeOnly = exportKind === "type" || statement.exportKind === "type";
        module.named.push({ as: exported.name, name: local.name, from, typeOnly });
      } else if (from) module.imported.set(local.name, { from, name: imported?.name });
    }
    const node = statement.declaration ?? statement;
    const name = (node.id ?? node.declarations?.[0].id)?.name;
    if (!name) continue;
    const declaration = module.declared.get(name) ?? { name, file, nodes: [], text: "" };
    declaration.nodes.push(node);
    declaration.text = `${declaration.text}\n${publicText(source.slice(statement.start, statement.end))}`.trim();
    declaration.isType = node.type === "TSInterfaceDeclaration" || node.type === "TSTypeAliasDeclaration";
    declaration.isConstant = node.type === "VariableDeclaration";
    declaration.isShared = node !== statement;
    module.declared.set(name, declaration);
    if (declaration.isShared) module.named.push({ as: name, name });
  }
  return module;
}

/** The declaration that a name means in a file, unless it is a global or another package's. */
function resolve(name, file) {
  const { declared, imported } = moduleOf(file);
  const origin = imported.get(name);
  return origin ? exportsOf(origin.from).get(origin.name)?.declaration : declared.get(name);
}

/** A map from each exported name to `{ declaration, typeOnly }`. */
export function exportsOf(file) {
  const module = moduleOf(file);
  if (module.exports) return module.exports;
  module.exports = new Map(module.starred.flatMap((from) => [...exportsOf(from)]));
  for (const { as, name, from, typeOnly } of module.named) {
    const declaration = from ? exportsOf(from).get(name)?.declaration : resolve(name, file);
    if (!declaration) throw new Error(`${file} exports ${as}, which has no public declaration`);
    module.exports.set(as, { declaration, typeOnly });
  }
  return module.exports;
}

function* namedBy(node, file) {
  if (node === null || typeof node !== "object") return;
  const heir = node.type === "TSInterfaceHeritage" || node.type === "TSClassImplements";
  const reference = node.typeName ?? node.exprName ?? node.superClass ?? (heir ? node.expression : undefined);
  if (reference) yield resolve(reference.name ?? reference.left?.name, file);
  if (node.type === "TSImportType") {
    const from = fileOf(node.source.value, file);
    if (from) yield exportsOf(from).get(node.qualifier?.name)?.declaration;
  }
  for (const child of Object.values(node)) yield* namedBy(child, file);
}

/** These declarations, and all that they name, however indirectly. */
export function reachableFrom(declarations) {
  const reached = new Set(declarations);
  for (const { nodes, file } of reached) for (const named of namedBy(nodes, file)) if (named) reached.add(named);
  return reached;
}
