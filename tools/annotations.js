// An AssemblyScript transform that gives meaning to the three annotations of assembly/:
//
//   @saved     a field that snapshots hold and that a reset puts back to its first value
//   @retained  a field that snapshots hold and that a reset leaves alone
//   /** @inline */  on a top-level function, where a decorator would not be valid TypeScript
import { CommonFlags, Node, NodeKind, Tokenizer } from "assemblyscript";
import { Transform } from "assemblyscript/transform";

const STATE_DECORATORS = ["saved", "retained"];

/** The calls that name each state field of a class to a `StateVisitor`. */
function stateCalls(declaration) {
  return declaration.members.flatMap((member) => {
    const kind = member.decorators?.map((each) => each.name.text).find((name) => STATE_DECORATORS.includes(name));
    if (!kind) return [];
    const name = member.name.text;
    const address = `changetype<usize>(this) + offsetof<this>("${name}")`;
    return [`visitor.field("${name}", this.${name}, ${address}, ${kind === "retained"});`];
  });
}

function addStateMethod(parser, source, declaration) {
  const calls = stateCalls(declaration);
  if (calls.length === 0) return;
  if (declaration.extendsType) calls.unshift("if (isDefined(super.visitFields)) super.visitFields(visitor);");
  const text = `visitFields(visitor: StateVisitor): void { ${calls.join(" ")} }`;
  const generated = new source.constructor(source.sourceKind, source.normalizedPath, text);
  declaration.members.push(parser.parseClassMember(new Tokenizer(generated), declaration));
}

function addInlineDecorator(source, declaration) {
  const before = source.text.slice(0, declaration.range.start);
  if (!/@inline\s*\*\/\s*$/.test(before.slice(-40))) return;
  const { range } = declaration;
  declaration.decorators = [Node.createDecorator(Node.createIdentifierExpression("inline", range), null, range)];
}

export default class Annotations extends Transform {
  afterParse(parser) {
    for (const source of parser.sources.filter((each) => !each.isLibrary)) {
      for (const statement of source.statements) {
        if (statement.kind === NodeKind.FunctionDeclaration) addInlineDecorator(source, statement);
        if (statement.kind !== NodeKind.ClassDeclaration) continue;
        addStateMethod(parser, source, statement);
        // Generated methods name the visitor's class without importing it.
        if (statement.name.text === "StateVisitor" && statement.is(CommonFlags.Export)) {
          const { range } = statement;
          statement.decorators = [Node.createDecorator(Node.createIdentifierExpression("global", range), null, range)];
        }
      }
    }
  }
}
