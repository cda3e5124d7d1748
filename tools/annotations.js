// An AssemblyScript transform that gives meaning to the three annotations of assembly/:
//
//   @saved     a field that snapshots hold and that a reset puts back to its first value
//   @retained  a field that snapshots hold and that a reset leaves alone
//   /** @inline */  on a top-level function, where a decorator would not be valid TypeScript
//
// It also makes field initialisers that use `this` run after `super()`, as they do in TypeScript.
import { CommonFlags, Node, NodeKind, Token, Tokenizer } from "assemblyscript";
import { Transform } from "assemblyscript/transform";

const STATE_DECORATORS = ["saved", "retained"];

function tokenize(source, text) {
  return new Tokenizer(new source.constructor(source.sourceKind, source.normalizedPath, text));
}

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
  declaration.members.push(parser.parseClassMember(tokenize(source, text), declaration));
}

function isSuperCall(statement) {
  return statement.expression?.kind === NodeKind.Call && statement.expression.expression.kind === NodeKind.Super;
}

function moveInitialisersAfterSuper(parser, source, declaration) {
  const body = declaration.members.find((member) => member.name.kind === NodeKind.Constructor)?.body.statements;
  const superCall = body?.findIndex(isSuperCall) ?? -1;
  if (superCall < 0) return;
  const fields = declaration.members.filter((member) => /\bthis\b/.test(member.initializer?.range.toString() ?? ""));
  const assignments = fields.map((field) => {
    const { range, name, initializer } = field;
    const type = field.type.range.toString();
    const zero = /^([iuf](8|16|32|64)|bool)$/.test(type) ? `${type}(0)` : `changetype<${type}>(0)`;
    field.initializer = parser.parseExpression(tokenize(source, zero));
    field.flags &= ~CommonFlags.Readonly;
    const target = Node.createPropertyAccessExpression(Node.createThisExpression(range), name, range);
    return Node.createExpressionStatement(Node.createBinaryExpression(Token.Equals, target, initializer, range));
  });
  body.splice(superCall + 1, 0, ...assignments);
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
        moveInitialisersAfterSuper(parser, source, statement);
        // Generated methods name the visitor's class without importing it.
        if (statement.name.text === "StateVisitor" && statement.is(CommonFlags.Export)) {
          const { range } = statement;
          statement.decorators = [Node.createDecorator(Node.createIdentifierExpression("global", range), null, range)];
        }
      }
    }
  }
}
