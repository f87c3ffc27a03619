import { seedFor, uniformAt } from "../../base/random.ts";
import type { ExampleBatch, FeatureBatch } from "../../features/batch.ts";
import type { Design, SlotTerm } from "../../features/design.ts";
import { binValues } from "../../kernels/trees/forest.ts";
import { entryCount } from "../../table/cells.ts";

/** A dense term. Bin 0 holds the missing values, and bin `b` those above `edges[b - 2]` and up to `edges[b - 1]`. */
export interface NumberFeature {
  kind: "number";
  term: number;
  edges: Float64Array;
}

/**
 * A category. `bins` has an entry for each of the slot's listed levels, and a last one for the rest: missing
 * cells and levels that are not listed, which count as one level, as they do in LightGBM and scikit-learn.
 * - `levels`: a bin for each common level, and bin 0 for the rest. It is split by sets.
 * - `statistic`: a long category's levels in order of their mean target, or of their number of rows, from bin 1.
 */
export interface LevelFeature {
  kind: "levels" | "statistic";
  slot: number;
  bins: Uint8Array;
}

/** What the trees split: a byte for each row. */
export type Feature = NumberFeature | LevelFeature;

export type FittedFeature = Feature & {
  binCount: number;
  /** For charts: some quantiles of a number, or the indexes of a category's commonest levels. */
  typical: number[];
  /**
   * A row must not see its own target in a statistic. So each training row falls in one of `INNER_FOLDS`, and its bin is
   * `outOfFold[level * INNER_FOLDS + fold]`, which only the other inner folds decided.
   */
  outOfFold?: Uint8Array;
};

export const INNER_FOLDS = 5;
const PANEL_ROWS = 2048;

export function innerFolds(seed: number): (position: number) => number {
  const own = seedFor(seed, "inner folds");
  return (position) => Math.floor(INNER_FOLDS * uniformAt(own, position));
}

/** The listed levels, and one for the rest. */
export const levelCount = ({ encoding, width }: SlotTerm) =>
  1 + (encoding.kind === "onehot" ? entryCount(encoding.levels) : width);

const missingLevels = new WeakMap<SlotTerm, number>();

/** Where the empty level, which stands for a missing cell, is listed; or -1. */
function missingLevel(term: SlotTerm): number {
  if (term.encoding.kind !== "onehot") return -1;
  const { offsets } = term.encoding.levels;
  const level = missingLevels.get(term) ?? offsets.findIndex((start, index) => start === offsets[index + 1]);
  missingLevels.set(term, level);
  return level;
}

/** The index of the level that each of these features of a slot stands for. */
export function levelIndexes(term: SlotTerm, features: Uint32Array): Uint32Array {
  const [rest, missing, levels] = [levelCount(term) - 1, missingLevel(term), new Uint32Array(features.length)];
  for (let entry = 0; entry < levels.length; entry++) {
    const level = features[entry] - term.first;
    levels[entry] = level === missing ? rest : Math.min(level, rest);
  }
  return levels;
}

let panel = new Float64Array(0);

/** The dense terms of the rows from `start` to `end`, a panel at a time. */
export function* densePanels(batch: FeatureBatch, terms: number, start: number, end: number) {
  for (let first = start; first < end && terms > 0; first += PANEL_ROWS) {
    const rows = Math.min(PANEL_ROWS, end - first);
    if (panel.length < terms * rows) panel = new Float64Array(terms * rows);
    batch.dense(first, rows, panel, rows);
    yield { first, rows, column: (term: number) => panel.subarray(term * rows, (term + 1) * rows) };
  }
}

/**
 * The bins of the rows from `start` to `end`, feature by feature. Training, validation and prediction all come through
 * here. Only training rows have `folds`, their inner folds.
 */
export function binRows(
  features: (Feature & Pick<FittedFeature, "outOfFold">)[],
  design: Design,
  batch: FeatureBatch,
  { start, end, folds }: { start: number; end: number; folds?: Uint8Array },
): Uint8Array {
  const rows = end - start;
  const bins = new Uint8Array(features.length * rows);
  for (const { first, column } of densePanels(batch, design.dense.length, start, end)) {
    features.forEach((feature, f) => {
      if (feature.kind === "number")
        binValues(column(feature.term), feature.edges, bins.subarray(f * rows + first - start));
    });
  }
  const levelsBySlot: Uint32Array[] = [];
  features.forEach((feature, f) => {
    if (feature.kind === "number") return;
    levelsBySlot[feature.slot] ??= levelIndexes(design.slots[feature.slot], batch.slots[feature.slot].features);
    const [codes, levels] = [batch.slots[feature.slot].codes.subarray(start, end), levelsBySlot[feature.slot]];
    const [own, { bins: byLevel, outOfFold }] = [bins.subarray(f * rows), feature];
    if (folds && outOfFold) {
      for (let row = 0; row < rows; row++) own[row] = outOfFold[levels[codes[row]] * INNER_FOLDS + folds[row]];
    } else {
      for (let row = 0; row < rows; row++) own[row] = byLevel[levels[codes[row]]];
    }
  });
  return bins;
}

/** The batch's rows in these parts, in order of position, which is the one order that does not depend on the cut. */
export function rowsInParts({ parts, position }: ExampleBatch, wanted: number[]): Uint32Array {
  const ranges = parts.filter(({ part }) => wanted.includes(part));
  if (ranges.length === 0) return new Uint32Array(0);
  const first = Math.min(...ranges.map(({ start }) => position[start]));
  const last = Math.max(...ranges.map(({ end }) => position[end - 1]));
  const byPosition = new Uint32Array(last - first + 1);
  for (const { start, end } of ranges)
    for (let row = start; row < end; row++) byPosition[position[row] - first] = row + 1;
  let count = 0;
  for (let at = 0; at < byPosition.length; at++) if (byPosition[at] > 0) byPosition[count++] = byPosition[at] - 1;
  return byPosition.subarray(0, count);
}
