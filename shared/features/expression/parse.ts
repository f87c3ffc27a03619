import jsep from "jsep";
import { InputError, messageOf } from "../../base/errors.ts";
import { elementName } from "../../table/names.ts";
import { checkLength, checkNesting, checkTree, LimitError } from "./limits.ts";

export type Syntax =
  | { kind: "column"; name: string }
  | { kind: "literal"; value: number | string | boolean | null }
  | { kind: "list"; items: Syntax[] }
  /** A function or an operator. Operators with several spellings get one name. */
  | { kind: "call"; name: string; operands: Syntax[] };

/** The parts of jsep's parser that we need and that its types leave out. */
interface Parser {
  expr: string;
  index: number;
  parse(): jsep.Expression;
  gobbleExpression(): jsep.Expression | false;
  gobbleGroup(): jsep.Expression | false;
  gobbleToken(): jsep.Expression | false;
}

const { Jsep } = jsep as unknown as { Jsep: new (text: string) => Parser };

/** All of jsep's recursion goes through these two methods, so counting their open calls bounds it. */
class BoundedParser extends Jsep {
  private openExpressions = 0;
  private openTokens = 0;

  override gobbleExpression() {
    checkNesting(this.openExpressions++);
    const node = super.gobbleExpression();
    this.openExpressions--;
    return node;
  }

  override gobbleToken() {
    checkNesting(this.openTokens++);
    const node = super.gobbleToken();
    this.openTokens--;
    return node;
  }
}

const MAX_QUOTED_LENGTH = 200;

const COMPARISONS = ["==", "!=", "<", "<=", ">", ">="];
const SPELLINGS = new Map(
  Object.entries({ "=": "==", is: "==", "<>": "!=", "is not": "!=", "&&": "and", "||": "or", "**": "^" }),
);
const BY_PRECEDENCE = [
  ["or", "||"],
  ["and", "&&"],
  ["not"],
  [...COMPARISONS, "=", "<>", "is", "is not", "in", "not in"],
  ["+", "-"],
  ["*", "/", "%"],
  ["^", "**"],
];

jsep.removeAllBinaryOps();
jsep.removeUnaryOp("~");
BY_PRECEDENCE.forEach((operators, level) => {
  const rightToLeft = operators[0] === "^" || operators[0] === "not";
  for (const spelling of operators.flatMap((operator) => [operator, operator.toUpperCase()])) {
    jsep.addBinaryOp(spelling, level + 1, rightToLeft);
  }
});
for (const value of [true, false, null]) {
  for (const spelling of [String(value).toUpperCase(), String(value).replace(/^./, (first) => first.toUpperCase())]) {
    jsep.addLiteral(spelling, value);
  }
}
jsep.hooks.add("gobble-token", function (this: jsep.HookScope, env) {
  const scope = this as unknown as Parser;
  const rest = scope.expr.slice(scope.index);
  const quotedName = /^`([^`]+)`/.exec(rest);
  if (quotedName) {
    scope.index += quotedName[0].length;
    env.node = { type: "Identifier", name: quotedName[1] };
  } else if (/^(not|NOT)[\s(`]/.test(rest)) {
    // jsep binds unary operators tightest. As a binary one after a blank operand, `not a > 1` means `not (a > 1)`.
    env.node = { type: "Blank" };
  } else if (rest.startsWith("(")) {
    env.node = { ...(scope.gobbleGroup() || { type: "Blank" }), grouped: true };
  }
});

const call = (name: string, ...operands: Syntax[]): Syntax => ({ kind: "call", name, operands });

function operatorOf(node: jsep.Expression): string {
  const spelling = String(node.operator).toLowerCase();
  return SPELLINGS.get(spelling) ?? spelling;
}

const isComparison = (node: jsep.Expression) =>
  node.type === "BinaryExpression" && COMPARISONS.includes(operatorOf(node));

/** Such as `a < b < c`, which means `a < b and b < c`. */
function isChainedComparison(node: jsep.Expression): boolean {
  const left = node.left as jsep.Expression;
  return isComparison(node) && isComparison(left) && !left.grouped;
}

const isNode = (value: unknown): value is jsep.Expression => typeof value === "object" && value !== null;
const childrenOf = (node: jsep.Expression) => Object.values(node).flat().filter(isNode);

/** The subject of `in` is evaluated once for each choice, and the middle of a chained comparison twice. */
function operandsOf(node: jsep.Expression): [jsep.Expression, times: number][] {
  const { left, right } = node as jsep.BinaryExpression;
  if (operatorOf(node) === "not in") return [[{ ...node, operator: "in" }, 1]];
  const choices = operatorOf(node) === "in" ? Math.max(1, childrenOf(right).length) : 1;
  const operands = isChainedComparison(node) ? [left, left.right as jsep.Expression, right] : childrenOf(node);
  return operands.map((operand) => [operand, operand === left ? choices : 1]);
}

function binary(node: jsep.BinaryExpression): Syntax {
  const { left } = node;
  const [name, right] = [operatorOf(node), convert(node.right)];
  if (name === "not") {
    if (left.type !== "Blank") throw new Error("not goes before a condition");
    return call("not", right);
  }
  if (name === "not in") return call("not", call("in", convert(left), right));
  if (name === "^" && left.type === "UnaryExpression" && left.operator === "-" && !left.grouped) {
    return call("negate", call("^", convert(left.argument as jsep.Expression), right));
  }
  if (isChainedComparison(node)) {
    return call("and", convert(left), call(name, convert(left.right as jsep.Expression), right));
  }
  return call(name, convert(left), right);
}

function convert(expression: jsep.Expression): Syntax {
  const node = expression as jsep.CoreExpression;
  switch (node.type) {
    case "Identifier":
      return { kind: "column", name: node.name };
    case "Literal":
      return { kind: "literal", value: node.value as number | string | boolean | null };
    case "ArrayExpression":
      return { kind: "list", items: node.elements.map((item) => convert(item ?? { type: "Blank" })) };
    case "SequenceExpression":
      return { kind: "list", items: node.expressions.map(convert) };
    case "MemberExpression": {
      const [outer, inner] = [convert(node.object), convert(node.property)];
      if (node.computed && outer.kind === "column" && inner.kind === "literal" && Number.isInteger(inner.value))
        return { kind: "column", name: elementName(outer.name, Number(inner.value)) };
      if (node.computed || outer.kind !== "column" || inner.kind !== "column") break;
      return { kind: "column", name: `${outer.name}.${inner.name}` };
    }
    case "CallExpression":
      if (node.callee.type !== "Identifier") break;
      return call(String(node.callee.name).toLowerCase(), ...node.arguments.map(convert));
    case "ConditionalExpression":
      return call("if", convert(node.test), convert(node.consequent), convert(node.alternate));
    case "UnaryExpression": {
      const operand = convert(node.argument);
      if (node.operator === "!") return call("not", operand);
      if (node.operator === "+") return operand;
      const isNumber = operand.kind === "literal" && typeof operand.value === "number";
      return isNumber ? { kind: "literal", value: -Number(operand.value) } : call("negate", operand);
    }
    case "BinaryExpression":
      return binary(node);
  }
  throw new Error("an operator or a value is missing");
}

/** As much of an expression as a message should repeat. */
export function excerpt(text: string): string {
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text;
}

/** `setting` is the config key that holds the text, for the message. */
export function parseExpression(text: string, setting: string): Syntax {
  try {
    checkLength(text);
    const tree = new BoundedParser(text).parse();
    checkTree(tree, operandsOf);
    return convert(tree);
  } catch (error) {
    if (error instanceof LimitError) throw new InputError(`${setting} ${error.message}`);
    throw new InputError(
      `${setting} is not a valid expression (${excerpt(messageOf(error))}): ${excerpt(text)}\n` +
        "Write it like: age >= 18 and state == 'DE'. Put a column name with spaces or signs in `backticks`.",
    );
  }
}

/** The column names in an expression, as they are written there. */
export function namesIn(syntax: Syntax): string[] {
  if (syntax.kind === "column") return [syntax.name];
  if (syntax.kind === "literal") return [];
  return (syntax.kind === "list" ? syntax.items : syntax.operands).flatMap(namesIn);
}
