// Expressions are parsed, compiled and evaluated by recursion. These limits keep all three well within the stack.
import { count, grouped } from "../../base/words.ts";

const MAX_LENGTH = 250_000;
/** Brackets, signs and `?:` within one another. Each costs the parser a dozen stack frames. */
const MAX_NESTING = 250;
/** Operations on the results of others: `a + b + c` is two deep. */
const MAX_DEPTH = 1000;
const MAX_TERMS = 250_000;

const SPLIT = "Split it into columns under features.derive, or write a chain of `or` as `in (...)`.";

/** Its message continues a sentence that starts with the config key. */
export class LimitError extends Error {}

export function checkLength(text: string): void {
  if (text.length <= MAX_LENGTH) return;
  throw new LimitError(
    `has ${count(text.length, "character")}, and the limit is ${grouped(MAX_LENGTH)}. ` +
      "Put a long list of values in a file, and use data.join.",
  );
}

export function checkNesting(levels: number): void {
  if (levels > MAX_NESTING) throw new LimitError(`is nested too deeply: the limit is ${MAX_NESTING} levels. ${SPLIT}`);
}

/**
 * Checks the depth and the size of a tree, and gives its number of terms. `operandsOf` says how often a node evaluates
 * each operand. Nested repeats multiply, so a short text can stand for billions of terms.
 */
export function checkTree<Node>(node: Node, operandsOf: (node: Node) => [Node, times: number][], depth = 0): number {
  if (depth > MAX_DEPTH) {
    throw new LimitError(`is too deep: the limit is a chain of ${count(MAX_DEPTH, "operation")}. ${SPLIT}`);
  }
  let terms = 1;
  for (const [operand, times] of operandsOf(node)) {
    terms += times * checkTree(operand, operandsOf, depth + 1);
    if (terms > MAX_TERMS) throw new LimitError(`is too large: the limit is ${count(MAX_TERMS, "term")}. ${SPLIT}`);
  }
  return terms;
}
