// Actual and predicted totals, by prediction and by the leading columns.
import { count } from "../../base/words.ts";
import { type FeatureBatch, NO_FEATURE } from "../../features/batch.ts";
import { type Design, featureName, MISSING_LEVEL, OTHER_LEVEL } from "../../features/design.ts";
import type { Preprocessing } from "../../features/preprocessing.ts";
import { termValues } from "../../features/terms/values.ts";
import { logInPlace } from "../../kernels/elementwise.ts";
import type { ColumnTotals, GroupTotals, TotalsCharts } from "../../results/charts.ts";
import { type Bin, type BinnedSums, binnedSums, equalGroups, sortedBins } from "../../summaries/binned-sums.ts";

const BINS = { predictions: 2048, numbers: 256 };
const MAX_COLUMNS = 6;
const MAX_LEVELS = 2000;
/** A column with at most this many values is shown value by value. */
const MAX_GROUPS = 12;
const LORENZ_POINTS = 200;

/** The sums of a bin. Each is weighted by the rows' weights. */
const [WEIGHT, EXPOSURE, ACTUAL, PREDICTED, COVERED] = [0, 1, 2, 3, 4];

export interface Totals {
  /** By the prediction for a unit of exposure; under a log link, by its logarithm. */
  byPrediction: BinnedSums;
  terms: number[];
  byTerm: BinnedSums[];
}

interface TotalledRows {
  /** Where the rows start in their batch. */
  start: number;
  actual: Float64Array;
  predicted: Float64Array;
  weights: Float64Array | undefined;
  isLog: boolean;
}

export function emptyTotals({ dense, slots }: Design, leadingTerms: number[]): Totals {
  const slotOf = (term: number) => (term < dense.length ? undefined : slots[term - dense.length]);
  const isReadable = (term: number) => {
    const slot = slotOf(term);
    return !slot || (slot.encoding.kind !== "hash" && slot.width <= MAX_LEVELS);
  };
  const terms = leadingTerms.filter(isReadable).slice(0, MAX_COLUMNS);
  return {
    byPrediction: binnedSums.empty(BINS.predictions),
    terms,
    // Levels must each keep a bin of their own.
    byTerm: terms.map((term) => binnedSums.empty(slotOf(term) ? Infinity : BINS.numbers)),
  };
}

export function addTotals(totals: Totals, design: Design, batch: FeatureBatch, rows: TotalledRows): void {
  const { start, actual, predicted, weights, isLog } = rows;
  const [rates, ...amounts] = Array.from({ length: COVERED + 2 }, () => new Float64Array(actual.length));
  for (let row = 0; row < actual.length; row++) {
    const weight = weights ? weights[row] : 1;
    const exposure = batch.exposure ? batch.exposure[start + row] : 1;
    // Rounding keeps rows of one rate together, whatever their exposures.
    rates[row] = isLog ? Math.fround(predicted[row] / exposure) : predicted[row];
    amounts[WEIGHT][row] = weight;
    amounts[EXPOSURE][row] = weight * exposure;
    amounts[ACTUAL][row] = weight * actual[row];
    amounts[PREDICTED][row] = weight * predicted[row];
    amounts[COVERED][row] = actual[row] <= predicted[row] ? weight : 0;
  }
  binnedSums.add(totals.byPrediction, { keys: isLog ? logInPlace(rates) : rates, amounts });
  for (const [i, keys] of termValues(design, batch, totals.terms, start, start + actual.length).entries()) {
    binnedSums.add(totals.byTerm[i], { keys, amounts });
  }
}

export function mergeTotals(earlier: Totals, later: Totals): Totals {
  return {
    byPrediction: binnedSums.merge(earlier.byPrediction, later.byPrediction),
    terms: earlier.terms,
    byTerm: earlier.byTerm.map((sums, i) => binnedSums.merge(sums, later.byTerm[i])),
  };
}

const exposureOf = ({ sums }: Bin) => sums[EXPOSURE];

function sumOf(bins: Bin[]): GroupTotals {
  const total = (amount: number) => bins.reduce((sum, { sums }) => sum + sums[amount], 0);
  const coverage = total(COVERED) / total(WEIGHT);
  return { exposure: total(EXPOSURE), actual: total(ACTUAL), predicted: total(PREDICTED), coverage };
}

/** The share of the actual total against that of the exposure, lowest predicted rates first. */
function lorenzCurve(bins: Bin[]): [number, number][] {
  const all = sumOf(bins);
  let [exposure, actual] = [0, 0];
  const points = bins.map(({ sums }): [number, number] => {
    exposure += sums[EXPOSURE];
    actual += sums[ACTUAL];
    return [exposure / all.exposure, actual / all.actual];
  });
  return all.actual > 0 ? [[0, 0], ...points] : [];
}

/** The totals of all rows, and the Gini coefficient: twice the area between the Lorenz curve and the diagonal. */
export function overallTotals({ byPrediction }: Totals): GroupTotals & { gini?: number } {
  const bins = sortedBins(byPrediction);
  const curve = lorenzCurve(bins);
  const twiceArea = curve.slice(1).reduce((sum, [x, y], i) => sum + (x - curve[i][0]) * (y + curve[i][1]), 0);
  return { ...sumOf(bins), gini: curve.length > 0 ? 1 - twiceArea : undefined };
}

function numberGroups(bins: Bin[]): ColumnTotals["groups"] {
  const known = bins.filter(({ low }) => !Number.isNaN(low));
  const groups = known.length <= MAX_GROUPS ? known.map((bin) => [bin]) : equalGroups(known, exposureOf, 10);
  return [
    ...groups.map((group) => ({
      ...sumOf(group),
      range: [group[0].low, group[group.length - 1].high] as [number, number],
    })),
    ...bins.slice(known.length).map((bin) => ({ ...sumOf([bin]), level: MISSING_LEVEL })),
  ];
}

function levelGroups(design: Design, name: string, bins: Bin[]): ColumnTotals["groups"] {
  const ranked = bins.toSorted((a, b) => exposureOf(b) - exposureOf(a) || a.low - b.low);
  const shown = ranked.length <= MAX_GROUPS ? ranked : ranked.slice(0, MAX_GROUPS - 1);
  const levelOf = (feature: number) =>
    feature === NO_FEATURE ? OTHER_LEVEL : featureName(design, feature).slice(name.length + 1);
  const rest = ranked.slice(shown.length);
  return [
    ...shown.map((bin) => ({ ...sumOf([bin]), level: levelOf(bin.low) })),
    ...(rest.length > 0 ? [{ ...sumOf(rest), level: `(${count(rest.length, "more level")})` }] : []),
  ];
}

export function totalsCharts(totals: Totals, { design, columns: stored }: Preprocessing, isLog: boolean): TotalsCharts {
  const dates = new Set(stored.filter(({ type }) => type === "date").map(({ name }) => name));
  const bins = sortedBins(totals.byPrediction);
  const columns = totals.terms.map((term, i): ColumnTotals => {
    const [{ name }, own] = [
      design.dense[term] ?? design.slots[term - design.dense.length],
      sortedBins(totals.byTerm[i]),
    ];
    return {
      name,
      isDate: dates.has(name),
      groups: term < design.dense.length ? numberGroups(own) : levelGroups(design, name, own),
    };
  });
  const coarse = equalGroups(bins, exposureOf, LORENZ_POINTS).map((group) => ({
    ...group[0],
    sums: group[0].sums.map((_, amount) => group.reduce((sum, { sums }) => sum + sums[amount], 0)),
  }));
  return {
    all: sumOf(bins),
    deciles: equalGroups(bins, exposureOf, 10).map(sumOf),
    lorenz: isLog ? lorenzCurve(coarse) : [],
    columns,
  };
}
