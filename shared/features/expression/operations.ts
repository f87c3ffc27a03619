/** A function of numbers, in which NaN is a missing value and a condition is 1, 0 or NaN. */
export interface Operation {
  operands: number;
  apply(a: number, b: number, c: number): number;
  /** Whether it gives a condition. */
  logical?: boolean;
}

const of1 = (apply: Operation["apply"]): Operation => ({ operands: 1, apply });
const of2 = (apply: Operation["apply"]): Operation => ({ operands: 2, apply });
const logical = (operation: Operation): Operation => ({ ...operation, logical: true });
const isTrue = (value: number) => value !== 0 && !Number.isNaN(value);
const unlessMissing = (a: number, b: number, result: number) =>
  Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : result;

type Ordered = number | string;

export const COMPARATORS = new Map<string, (a: Ordered, b: Ordered) => boolean>([
  ["==", (a, b) => a === b],
  ["!=", (a, b) => a !== b],
  ["<", (a, b) => a < b],
  ["<=", (a, b) => a <= b],
  [">", (a, b) => a > b],
  [">=", (a, b) => a >= b],
]);

export const FUNCTIONS = new Map<string, Operation>([
  ...(["abs", "ceil", "exp", "floor", "log", "log10", "log1p", "log2", "round", "sqrt"] as const).map(
    (name) => [name, of1((a) => Math[name](a))] as const,
  ),
  ["ln", of1((a) => Math.log(a))],
  ["min", of2((a, b) => Math.min(a, b))],
  ["max", of2((a, b) => Math.max(a, b))],
  ["pow", of2((a, b) => unlessMissing(a, b, a ** b))],
  ["coalesce", of2((a, b) => (Number.isNaN(a) ? b : a))],
  ["if", { operands: 3, apply: (a, b, c) => (Number.isNaN(a) ? a : a !== 0 ? b : c) }],
]);

/** `and` and `or` treat a missing value as SQL does: `true or missing` is true. */
export const OPERATORS = new Map<string, Operation>([
  ["+", of2((a, b) => a + b)],
  ["-", of2((a, b) => a - b)],
  ["*", of2((a, b) => a * b)],
  ["/", of2((a, b) => a / b)],
  ["%", of2((a, b) => a % b)],
  ["^", of2((a, b) => unlessMissing(a, b, a ** b))],
  ["negate", of1((a) => -a)],
  ["not", logical(of1((a) => unlessMissing(a, a, Number(a === 0))))],
  ["and", logical(of2((a, b) => (a === 0 || b === 0 ? 0 : unlessMissing(a, b, 1))))],
  ["or", logical(of2((a, b) => (isTrue(a) || isTrue(b) ? 1 : unlessMissing(a, b, 0))))],
  ...[...COMPARATORS].map(
    ([name, compare]) => [name, logical(of2((a, b) => unlessMissing(a, b, Number(compare(a, b)))))] as const,
  ),
]);
