import { InputError } from "../../base/errors.ts";
import { count, quote } from "../../base/words.ts";
import type { FeaturesConfig } from "../../config/features.ts";
import type { Rounds } from "../../pass/rounds.ts";
import { pooled, type Spread } from "../../summaries/spread.ts";
import { entryCount } from "../../table/cells.ts";
import type { Block } from "../../table/types.ts";
import type { Design, OneHot, RateBuckets, SlotTerm } from "../design.ts";
import type { Fit } from "../experiment.ts";
import { hashedWidth, layOut, type Terms } from "../layout.ts";
import { blockSize } from "../rows/scan.ts";
import { type Association, type AssociationParams, associationTask, tableColumns } from "./association.ts";

type Significance = typeof import("../../summaries/significance.ts");

/** Under `rate-buckets`, a column with fewer levels than this stays one-hot. */
const COMPACT_LEVELS = 200;
const MAX_TABLE_CELLS = 2 ** 24;

export interface TargetTerms {
  design: Design;
  /** One for each held-out part, and then the final one. */
  fits: Fit[];
  /** Term name -> its measure on all training rows. */
  measures: Map<string, { cramersV?: number; pValue?: number }>;
}

function isBucketed(features: FeaturesConfig, slot: SlotTerm): slot is SlotTerm & { encoding: OneHot } {
  return features.categories === "rate-buckets" && slot.encoding.kind === "onehot" && slot.width >= COMPACT_LEVELS;
}

function rateBuckets({ levels, other }: OneHot, table: Float64Array): RateBuckets {
  const bucketOf = (negatives: number, positives: number) => {
    const rows = negatives + positives;
    return 10 * negatives < 3 * rows ? 0 : 10 * negatives > 7 * rows ? 2 : 1;
  };
  const listed = entryCount(levels);
  const hasRows = (level: number) => table[2 * level] + table[2 * level + 1] > 0;
  const all = [0, 1].map((label) => table.reduce((sum, rows, cell) => sum + (cell % 2 === label ? rows : 0), 0));
  const otherBucket =
    other && hasRows(listed) ? bucketOf(table[2 * listed], table[2 * listed + 1]) : bucketOf(all[0], all[1]);
  const buckets = new Uint8Array(listed).map((_, level) =>
    hasRows(level) ? bucketOf(table[2 * level], table[2 * level + 1]) : otherBucket,
  );
  return { kind: "rate-buckets", levels, buckets, otherBucket };
}

/** The correlation ratio, which for a target of two values is Cramer's V. */
function correlationRatio(table: Float64Array, target: Spread, pivot: number): number {
  const mean = target.mean[target.mean.length - 1] - pivot;
  let between = 0;
  for (let at = 0; at < table.length; at += 2)
    if (table[at] > 0) between += table[at] * (table[at + 1] / table[at] - mean) ** 2;
  return Math.sqrt(between / target.squares[target.squares.length - 1]) || 0;
}

/** Welch's test of each class against the rest, with Bonferroni's correction past two; or the test of a correlation. */
function densePValues(spreads: Spread[], { welchTest, correlationPValue }: Significance): number[] {
  const last = spreads[0].mean.length - 1;
  const group = ({ weight, mean, squares }: Spread, j: number) => ({
    count: weight,
    mean: mean[j],
    squares: squares[j],
  });
  const tested = spreads.length === 2 ? [spreads[0]] : spreads;
  const rests = spreads.length > 1 ? tested.map((own) => pooled(spreads.filter((other) => other !== own))) : [];
  return Array.from({ length: last }, (_, j) => {
    const { weight, squares, products } = spreads[0];
    const pValues =
      spreads.length === 1
        ? [correlationPValue(products[j] / Math.sqrt(squares[j] * squares[last]), weight)]
        : tested.map((own, label) => welchTest(group(own, j), group(rests[label], j)).pValue * tested.length);
    return Math.min(1, ...pValues.filter((pValue) => !Number.isNaN(pValue)));
  });
}

function check(
  features: FeaturesConfig,
  design: Design,
  { classes, parts }: Omit<AssociationParams, "withDense">,
): void {
  if (features.categories === "rate-buckets" && classes !== 2) {
    throw new InputError("features.categories: rate-buckets needs a target of two classes. Use onehot or hash.");
  }
  const hashed = design.slots.find(({ encoding }) => encoding.kind === "hash");
  if (hashed && features.select?.cramersV !== undefined) {
    throw new InputError(
      `features.select.cramersV needs listed levels, but ${quote(hashed.name)} is hashed. ` +
        "Set features.categories to onehot or rate-buckets, with a features.minCount.",
    );
  }
  if ((design.width - hashedWidth(design)) * tableColumns(classes) * parts > MAX_TABLE_CELLS) {
    const [widest] = design.slots.toSorted((a, b) => b.width - a.width);
    throw new InputError(
      `There are too many levels to relate to the target in each fold; ${quote(widest.name)} has ` +
        `${count(widest.width, "level")}. Raise features.minCount, or use split.validation in place of folds.`,
    );
  }
}

function pooledParts(totals: Association[], training: number[]): Association {
  const parts = training.map((part) => totals[part]);
  return {
    levels: parts[0].levels.map((_, cell) => parts.reduce((sum, { levels }) => sum + levels[cell], 0)),
    spreads: parts[0].spreads.map((_, label) => pooled(parts.map(({ spreads }) => spreads[label]))),
  };
}

/**
 * Selects terms and buckets levels by rate, in one pass. Each fit learns from its own training parts alone, so that a
 * held-out row's label never shapes its features; a bucketed column therefore has a term for each fit.
 */
export async function learnFromTarget(
  rounds: Rounds,
  blocks: Block[],
  features: FeaturesConfig,
  params: Omit<AssociationParams, "withDense">,
  given: Fit[],
): Promise<TargetTerms> {
  const design = await rounds.load(params.source.design);
  const { classes, pivot } = params;
  const { cramersV: minV, pValue: maxP } = features.select ?? {};
  check(features, design, params);
  const totals = await rounds.pass({
    task: associationTask,
    params: { ...params, withDense: maxP !== undefined || !classes },
    units: blocks,
    label: "relating columns to the target",
    reads: "data",
    size: blockSize(design.slots.length * 2e-8 + design.dense.length * 1e-8),
    partialBytes: (design.width - hashedWidth(design)) * tableColumns(classes) * params.parts * 8,
  });
  const significance = await import("../../summaries/significance.ts");
  const measures: TargetTerms["measures"] = new Map();
  const slots: Terms["slots"] = design.slots.filter((slot) => !isBucketed(features, slot));
  const fits = given.map((parts): Fit => {
    const { levels, spreads } = pooledParts(totals, parts.training);
    const pValues = maxP === undefined ? undefined : densePValues(spreads, significance);
    for (const [j, pValue] of pValues?.entries() ?? []) measures.set(design.dense[j].name, { pValue });
    const chosen = parts.slots
      .map((slot) => design.slots[slot])
      .flatMap((slot) => {
        const table = levels.subarray(
          slot.first * tableColumns(classes),
          (slot.first + slot.width) * tableColumns(classes),
        );
        if (minV !== undefined) {
          const cramersV = classes
            ? significance.independenceTest(table, classes).cramersV
            : correlationRatio(table, spreads[0], pivot);
          measures.set(slot.name, { cramersV });
          if (cramersV <= minV) return [];
        }
        if (!isBucketed(features, slot)) return [slots.indexOf(slot)];
        return [
          slots.push({ name: slot.name, sources: slot.sources, encoding: rateBuckets(slot.encoding, table) }) - 1,
        ];
      });
    const dense = parts.dense.filter((j) => !pValues || pValues[j] < (maxP as number));
    if (dense.length + chosen.length + design.bags.length === 0) {
      throw new InputError("features.select keeps no column. Lower its cramersV or raise its pValue.");
    }
    return { ...parts, dense, slots: chosen.sort((a, b) => a - b) };
  });
  return { design: layOut({ ...design, slots }, hashedWidth(design)), fits, measures };
}
