// Finds, on a sample of the training rows, features that give the target away.
import { mix } from "../../base/random.ts";
import { list, quote } from "../../base/words.ts";
import type { TaskKind } from "../../config/schema.ts";
import type { Design } from "../../features/design.ts";
import { drawnRows, type Sample } from "../evaluate/sample.ts";

const MIN_ROWS = 50;
/** A feature that leaves less of the target unexplained gives it away. */
const MAX_UNEXPLAINED = 0.03;
/** On each side, for an agreement without exception to be no accident. */
const MIN_AGREEING_ROWS = 25;
/** For sums of 1, 2, 3 and 4 columns: how many columns are tried. */
const SUM_COLUMNS = [400, 80, 24, 12];
const SUM = { rows: 300, minTargets: 30, remaindersPerTarget: 0.15 };

interface Feature {
  column: string;
  values: number[];
}

interface Leak {
  /** The columns to exclude. */
  columns: string[];
  finding: string;
}

function modeOf(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, next) => (next[1] > best[1] ? next : best))[0];
}

/** Once the rows are sorted by the feature, neighbours hardly ever differ in the target. That holds for a relation of any shape. */
function determines(values: number[], targets: number[], task: TaskKind): boolean {
  const gap = (a: number, b: number) => (task === "regression" ? (a - b) ** 2 : Number(a !== b));
  const roughness = (order: number[]) =>
    order.reduce((sum, row, i) => sum + gap(targets[row], targets[order[i - 1] ?? row]), 0);
  const rows = [...values.keys()];
  const key = (row: number) => (Number.isNaN(values[row]) ? -Number.MAX_VALUE : values[row]);
  return roughness(rows.toSorted((a, b) => key(a) - key(b))) < MAX_UNEXPLAINED * roughness(rows);
}

/** The feature has its usual value exactly where the target has, as a claim's flag or cost is 0 where the count is. */
function flagsUsualTarget(values: number[], targets: number[], usual: number): boolean {
  const agreeing = values.filter((_, row) => targets[row] === usual);
  if (Math.min(agreeing.length, values.length - agreeing.length) < MIN_AGREEING_ROWS) return false;
  const [own, others] = [new Set(agreeing), new Set(values.filter((_, row) => targets[row] !== usual))];
  return Math.min(own.size, others.size) <= 3 && own.size <= 10 && ![...own].some((value) => others.has(value));
}

const rounded = (value: number) => Math.round(value * 1e6);

/** Whether the target differs from the sum by one of a few amounts only, such as fees. */
function leavesFewRemainders(
  terms: Feature[],
  signs: number[],
  targets: number[],
  rows: number[],
  limit: number,
): boolean {
  const remainders = new Set<number>();
  let complete = 0;
  for (const row of rows) {
    let remainder = targets[row];
    for (let i = 0; i < terms.length; i++) remainder -= signs[i] * terms[i].values[row];
    if (Number.isNaN(remainder)) continue;
    complete++;
    if (remainders.add(rounded(remainder)).size > limit) return false;
  }
  return complete >= 0.9 * rows.length;
}

function* subsets<Item>(items: Item[], size: number, from = 0): Generator<Item[]> {
  if (size === 0) yield [];
  for (let i = from; size > 0 && i < items.length; i++) {
    for (const rest of subsets(items, size - 1, i + 1)) yield [items[i], ...rest];
  }
}

function correlation(values: number[], targets: number[]): number {
  const rows = [...values.keys()].filter((row) => Number.isFinite(values[row]));
  const [x, y] = [values, targets].map((all) => {
    const mean = rows.reduce((sum, row) => sum + all[row], 0) / rows.length;
    return rows.map((row) => all[row] - mean);
  });
  const product = (a: number[], b: number[]) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  return product(x, y) / Math.sqrt(product(x, x) * product(y, y)) || 0;
}

/** An accounting identity, such as total = fare + tip: the smallest sum of columns, with signs, that gives the target. */
function sumLeak(numbers: Feature[], targets: number[], usual: number): Leak | undefined {
  const rows = [...targets.keys()].filter((row) => targets[row] !== usual).slice(0, SUM.rows);
  const distinct = new Set(rows.map((row) => targets[row])).size;
  if (distinct < SUM.minTargets) return undefined;
  const strength = new Map(numbers.map((feature) => [feature, Math.abs(correlation(feature.values, targets))]));
  const leading = numbers.toSorted((a, b) => (strength.get(b) as number) - (strength.get(a) as number));
  for (const [index, tried] of SUM_COLUMNS.entries()) {
    for (const terms of subsets(leading.slice(0, tried), index + 1)) {
      for (let negated = 0; negated < 2 ** terms.length; negated++) {
        const signs = terms.map((_, i) => ((negated >> i) & 1 ? -1 : 1));
        if (!leavesFewRemainders(terms, signs, targets, rows, SUM.remaindersPerTarget * distinct)) continue;
        const [added, taken] = [1, -1].map((sign) =>
          terms.filter((_, i) => signs[i] === sign).map(({ column }) => column),
        );
        const formula = [added.map(quote).join(" + "), ...taken.map(quote)].join(" - ").trim();
        const isExact = leavesFewRemainders(terms, signs, targets, rows, 1);
        return {
          columns: added.length > 0 ? added : taken,
          finding: `${formula} ${isExact ? "gives" : "all but gives"} the target away`,
        };
      }
    }
  }
  return undefined;
}

/** An argument that a shell takes as it is. */
function shellWord(text: string): string {
  return /^[\w.,-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function warningOf({ columns, finding }: Leak): string {
  const remedy = columns.some((name) => name.includes(","))
    ? "features.exclude"
    : `--exclude ${shellWord(columns.join(","))} (or features.exclude)`;
  const subject = columns.length > 1 ? `${list(columns.map(quote))} are` : `${quote(columns[0])} is`;
  return `A possible leak: ${finding}. If ${subject} not known at the time of prediction, the scores are too good to be true. Test that with ${remedy}.`;
}

export function leakWarnings(task: TaskKind, design: Design, sample: Sample): string[] {
  const { position, isTest, actual, dense, slots } = drawnRows(sample, design);
  const rows = [...position.keys()].filter((row) => !isTest[row]).sort((a, b) => mix(position[a]) - mix(position[b]));
  if (rows.length < MIN_ROWS) return [];
  const sampled = (values: ArrayLike<number>) => rows.map((row) => values[row]);
  const targets = sampled(actual);
  const usual = modeOf(targets);
  const numbers = design.dense.slice(0, dense.length).flatMap(({ name, factors }, term) => {
    const { column, log, part } = design.inputs[factors[0]];
    const isPlain = factors.length === 1 && !part && (!log || !design.dense.some((other) => other.name === column));
    return isPlain ? [{ column: log ? column : name, values: sampled(dense[term]()) }] : [];
  });
  const categories = design.slots
    .slice(0, slots.length)
    .flatMap(({ sources }, term) =>
      sources.length === 1 && !sources[0].part ? [{ column: sources[0].column, values: sampled(slots[term]()) }] : [],
    );
  const leaks = new Map<string, Leak>();
  for (const { column, values } of [...numbers, ...categories]) {
    const finding = determines(values, targets, task)
      ? "alone all but gives the target away"
      : flagsUsualTarget(values, targets, usual) &&
        "tells without exception whether the target has its commonest value";
    if (finding) leaks.set(column, { columns: [column], finding: `${quote(column)} ${finding}` });
  }
  const sum =
    task === "regression"
      ? sumLeak(
          numbers.filter(({ column }) => !leaks.has(column)),
          targets,
          usual,
        )
      : undefined;
  return [...leaks.values(), ...(sum ? [sum] : [])].map(warningOf);
}
