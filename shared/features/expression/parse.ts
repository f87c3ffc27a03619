import jsep from "jsep";
import { InputError, messageOf } from "../../base/errors.ts";

export type Syntax =
  | { kind: "column"; name: string }
  | { kind: "literal"; value: number | string | boolean | null }
  | { kind: "list"; items: Syntax[] }
  /** Operators too, under one spelling each. */
  | { kind: "call"; name: string; operands: Syntax[] };

/** The parts of jsep's parser that its hooks need and its types leave out. */
interface Parser {
  expr: string;
  index: number;
  gobbleGroup(): jsep.Expression | false;
}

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
  const chained = left.type === "BinaryExpression" && !left.grouped && COMPARISONS.includes(operatorOf(left));
  if (chained && COMPARISONS.includes(name)) {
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

/** `setting` is the config key that holds the text, for the message. */
export function parseExpression(text: string, setting: string): Syntax {
  try {
    return convert(jsep(text));
  } catch (error) {
    throw new InputError(
      `${setting} is not a valid expression (${messageOf(error)}): ${text}\n` +
        "Write it like: age >= 18 and state == 'DE'. Put a column name with spaces or signs in `backticks`.",
    );
  }
}

/** The names as written. */
export function namesIn(syntax: Syntax): string[] {
  if (syntax.kind === "column") return [syntax.name];
  if (syntax.kind === "literal") return [];
  return (syntax.kind === "list" ? syntax.items : syntax.operands).flatMap(namesIn);
}
