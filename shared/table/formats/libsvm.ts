import { count, quote } from "../../base/words.ts";
import { MAX_COLUMNS } from "../limits.ts";
import { BadRecord } from "./records.ts";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const names: string[] = [];

export function featureName(index: number): string {
  names[index] ??= `f${index}`;
  return names[index];
}

function numberIn(text: string, token: string): number {
  if (NUMBER.test(text)) return Number(text);
  if (/^[-+]?nan$/i.test(text)) return Number.NaN;
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  throw new BadRecord(`${quote(token)} is not LIBSVM, whose rows are a number and then index:number pairs.`);
}

/** The columns are `label`, perhaps `qid`, and f1, f2, ... by index. */
export function parseLibsvm(line: string): unknown[] | undefined {
  const comment = line.indexOf("#");
  const tokens = (comment < 0 ? line : line.slice(0, comment)).trim().split(/[ \t]+/);
  if (tokens[0] === "") return undefined;
  const hasLabel = !tokens[0].includes(":");
  const cells: unknown[] = ["label", hasLabel ? numberIn(tokens[0], tokens[0]) : Number.NaN];
  let largest = -1;
  for (const token of hasLabel ? tokens.slice(1) : tokens) {
    const colon = token.indexOf(":");
    const key = token.slice(0, Math.max(0, colon));
    const value = numberIn(/^(\d+|qid)$/.test(key) ? token.slice(colon + 1) : "", token);
    const index = Number(key);
    if (index >= MAX_COLUMNS) {
      throw new BadRecord(
        `the index ${key} is past the limit of ${count(MAX_COLUMNS, "column")}. Renumber or hash the features.`,
      );
    }
    const name = key === "qid" ? key : featureName(index);
    if (!(index > largest) && cells.includes(name)) throw new BadRecord(`the index ${key} occurs twice.`);
    if (index > largest) largest = index;
    cells.push(name, value);
  }
  return cells;
}

/** The names in order of index, with those in between that no row names. */
export function libsvmOrder(seen: readonly string[]): string[] {
  const indexes = seen.filter((name) => /^f\d+$/.test(name)).map((name) => Number(name.slice(1)));
  const first = indexes.includes(0) ? 0 : 1;
  const features = Array.from({ length: Math.max(0, ...indexes) + 1 - first }, (_, i) => featureName(first + i));
  return [...new Set(["label", ...seen.filter((name) => name === "qid"), ...features, ...seen])];
}
