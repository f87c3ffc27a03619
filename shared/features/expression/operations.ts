import { CALENDAR_PARTS, calendarFunction } from "./calendar.ts";

/** A function of numbers, in which NaN is a missing value and a condition is 1, 0 or NaN. */
export interface Operation {
  operands: number;
  apply(a: number, b: number, c: number): number;
  /** Whether it gives a condition. */
  logical?: boolean;
}

const unary = (apply: Operation["apply"]): Operation => ({ operands: 1, apply });
const binary = (apply: Operation["apply"]): Operation => ({ operands: 2, apply });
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
    (name) => [name, unary((a) => Math[name](a))] as const,
  ),
  ...CALENDAR_PARTS.map((part) => [part, unary(calendarFunction(part))] as const),
  ["ln", unary((a) => Math.log(a))],
  ["min", binary((a, b) => Math.min(a, b))],
  ["max", binary((a, b) => Math.max(a, b))],
  ["pow", binary((a, b) => unlessMissing(a, b, a ** b))],
  ["coalesce", binary((a, b) => (Number.isNaN(a) ? b : a))],
  ["if", { operands: 3, apply: (a, b, c) => (Number.isNaN(a) ? a : a !== 0 ? b : c) }],
]);

/** `and` and `or` treat a missing value as SQL does: `true or missing` is true. */
export const OPERATORS = new Map<string, Operation>([
  ["+", binary((a, b) => a + b)],
  ["-", binary((a, b) => a - b)],
  ["*", binary((a, b) => a * b)],
  ["/", binary((a, b) => a / b)],
  ["%", binary((a, b) => a % b)],
  ["^", binary((a, b) => unlessMissing(a, b, a ** b))],
  ["negate", unary((a) => -a)],
  ["not", logical(unary((a) => unlessMissing(a, a, Number(a === 0))))],
  ["and", logical(binary((a, b) => (a === 0 || b === 0 ? 0 : unlessMissing(a, b, 1))))],
  ["or", logical(binary((a, b) => (isTrue(a) || isTrue(b) ? 1 : unlessMissing(a, b, 0))))],
  ...[...COMPARATORS].map(
    ([name, compare]) => [name, logical(binary((a, b) => unlessMissing(a, b, Number(compare(a, b)))))] as const,
  ),
]);
