// Split conformal prediction. A small model of the size of the errors is fitted on training rows. The test rows, which
// neither model saw, then say how many times that size an interval must reach.

import { InputError } from "../base/errors.ts";
import { count } from "../base/words.ts";
import { equalRanges, lowsReached } from "../features/distributions.ts";
import { weightedSum } from "../losses/loss.ts";

const BINS = { max: 16, minRows: 30, maxLevels: 40 };
const MAX_FACTORS = 16;
/** A bin's factor is shrunk towards 1, as if it had this many more rows of the usual error. */
const PRIOR_ROWS = 15;
/** An error counts as at most this many times the usual one, so that a few wild rows do not set a factor. */
const MAX_RATIO = 6;
const MAX_SCORES = 500;
/** Rows are calibrated in groups by scale, since training errors can understate some scales more than others. */
const GROUPS = { max: 4, minRows: 500 };

/** Rows with their errors, in the units that the model is fitted in. */
export interface ErrorRows {
  /** Actual less predicted. */
  errors: Float64Array;
  /** What their size may depend on: the prediction, and then each of the calibration's `terms`. */
  inputs: Float64Array[];
}

/** The bins are: each of `levels` or the range from each of `lows`, and all the rest. */
type Binning = { input: number } & ({ lows: number[] } | { levels: number[] });
type Factor = Binning & { factors: number[] };

export interface Calibration {
  /** The design's terms that `factors` read, as inputs 1, 2, ... Input 0 is the prediction. */
  terms: number[];
  /** A row's scale is the product of its factors. */
  factors: Factor[];
  /** The relative reach of an interval to each side, for errors that are skewed. */
  below: number;
  above: number;
  /** In order of scale. */
  groups: Group[];
}

interface Group {
  /** The least scale of its test rows. */
  low: number;
  rows: number;
  /** Order statistics of error / reach on those rows: entry `i` has the rank ceil((i + 1) rows / length). */
  scores: Float64Array;
}

function binsOf(binning: Binning, inputs: Float64Array[]): Uint8Array {
  const values = inputs[binning.input];
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if ("lows" in binning) {
      bins[row] = Number.isNaN(value) ? binning.lows.length : Math.max(0, lowsReached(binning.lows, value) - 1);
    } else {
      const level = binning.levels.indexOf(value);
      bins[row] = level < 0 ? binning.levels.length : level;
    }
  }
  return bins;
}

function binningOf(input: number, values: Float64Array, isLevels: boolean): Binning {
  if (!isLevels)
    return { input, lows: equalRanges(values, Math.min(BINS.max, Math.ceil(values.length / BINS.minRows))).lows };
  const counts = new Map<number, number>();
  for (const level of values) counts.set(level, (counts.get(level) ?? 0) + 1);
  const common = [...counts].filter(([, rows]) => rows >= BINS.minRows).sort((a, b) => b[1] - a[1] || a[0] - b[0]);
  return { input, levels: common.slice(0, BINS.maxLevels).map(([level]) => level) };
}

const meanOf = (values: Float64Array) => weightedSum(values, undefined) / values.length;

/** The factors of one binning for `ratios`, whose mean is 1, and how far their chi-square lies beyond chance. */
function fitFactors(binning: Binning, bins: Uint8Array, ratios: Float64Array, variance: number) {
  const size = ("lows" in binning ? binning.lows : binning.levels).length + 1;
  const [rows, excess] = [new Float64Array(size), new Float64Array(size)];
  for (let row = 0; row < bins.length; row++) {
    rows[bins[row]]++;
    excess[bins[row]] += ratios[row] - 1;
  }
  const factors = Array.from(excess, (own, bin) => 1 + own / (rows[bin] + PRIOR_ROWS));
  const chiSquare = excess.reduce((sum, own, bin) => sum + own * (factors[bin] - 1), 0) / variance;
  return { factor: { ...binning, factors }, bins, gain: chiSquare - size - 3 * Math.sqrt(2 * size) };
}

/** Adds, one at a time, the factors that best account for the sizes of the errors. */
function fitScale({ errors, inputs }: ErrorRows, isLevels: (input: number) => boolean): Factor[] {
  const binnings = inputs.map((values, input) => binningOf(input, values, isLevels(input)));
  const bins = binnings.map((binning) => binsOf(binning, inputs));
  const [sizes, ratios] = [errors.map(Math.abs), new Float64Array(errors.length)];
  const chosen: Factor[] = [];
  while (chosen.length < MAX_FACTORS) {
    const cap = MAX_RATIO * meanOf(sizes);
    for (let row = 0; row < sizes.length; row++) ratios[row] = Math.min(sizes[row], cap);
    const mean = meanOf(ratios);
    let squares = 0;
    for (let row = 0; row < ratios.length; row++) {
      ratios[row] /= mean;
      squares += (ratios[row] - 1) ** 2;
    }
    const best = binnings
      .map((binning, input) => fitFactors(binning, bins[input], ratios, squares / ratios.length))
      .reduce((a, b) => (b.gain > a.gain ? b : a));
    if (!(best.gain > 0)) break;
    chosen.push(best.factor);
    for (let row = 0; row < sizes.length; row++) sizes[row] /= best.factor.factors[best.bins[row]];
  }
  return chosen;
}

function scalesOf(factors: Factor[], inputs: Float64Array[]): Float64Array {
  const scales = new Float64Array(inputs[0].length).fill(1);
  for (const factor of factors) {
    const bins = binsOf(factor, inputs);
    for (let row = 0; row < scales.length; row++) scales[row] *= factor.factors[bins[row]];
  }
  return scales;
}

/** The reach that leaves about equally many rows out on each side, but never over ten times that of the other side. */
function sidesOf(scaled: Float64Array): Pick<Calibration, "below" | "above"> {
  scaled.sort();
  const tail = Math.floor(0.05 * scaled.length);
  const [below, above] = [-scaled[tail], scaled[scaled.length - 1 - tail]];
  const longer = Math.max(below, above);
  if (scaled.length < 10 * BINS.minRows || !(longer > 0 && longer < Infinity)) return { below: 1, above: 1 };
  return { below: Math.max(0.1, below / longer), above: Math.max(0.1, above / longer) };
}

const groupOf = (lows: number[], scale: number) => Math.max(0, lowsReached(lows, scale) - 1);

function groupsOf(scores: Float64Array, scales: Float64Array): Group[] {
  const wanted = Math.max(1, Math.min(GROUPS.max, Math.floor(scores.length / GROUPS.minRows)));
  const ranges = equalRanges(scales, wanted);
  // Many equal scales can leave a neighbouring range with few rows.
  const lows = ranges.counts.every((rows) => rows >= GROUPS.minRows / 2) ? ranges.lows : [0];
  return lows.map((low, group) => {
    const own = scores.filter((_, row) => groupOf(lows, scales[row]) === group).sort();
    const kept = new Float64Array(Math.min(MAX_SCORES, own.length));
    return {
      low,
      rows: own.length,
      scores: kept.map((_, i) => own[Math.ceil(((i + 1) * own.length) / kept.length) - 1]),
    };
  });
}

/** Terms from `firstSlot` on hold levels. There must be at least one test row. */
export function calibrate(training: ErrorRows, test: ErrorRows, terms: number[], firstSlot: number): Calibration {
  const factors = fitScale(training, (input) => input > 0 && terms[input - 1] >= firstSlot);
  const { below, above } = sidesOf(
    scalesOf(factors, training.inputs).map((scale, row) => training.errors[row] / scale),
  );
  const scales = scalesOf(factors, test.inputs);
  const scores = test.errors.map((error, row) => (error < 0 ? -error / below : error / above) / scales[row]);
  const used = [...new Set([0, ...factors.map(({ input }) => input)])];
  return {
    terms: used.slice(1).map((input) => terms[input - 1]),
    factors: factors.map((factor) => ({ ...factor, input: used.indexOf(factor.input) })),
    below,
    above,
    groups: groupsOf(scores, scales),
  };
}

/** The score that a new row of the group stays within, with at least this probability. */
function scoreAt({ rows, scores }: Group, share: number): number | undefined {
  // The allowance keeps a product such as 10 x 0.9 from rounding up past a whole number.
  const rank = Math.ceil((rows + 1) * share - 1e-9);
  return rank > rows ? undefined : scores[Math.max(0, Math.floor(((rank - 1) * scores.length) / rows))];
}

/** Gives bounds that cover this share of new rows, from the inputs that `ErrorRows` describes. */
export function intervalsAt({ factors, below, above, groups }: Calibration, share: number) {
  const [lows, scores] = [groups.map(({ low }) => low), groups.flatMap((group) => scoreAt(group, share) ?? [])];
  if (scores.length < groups.length) {
    const rows = Math.min(...groups.map((group) => group.rows));
    const tested = count(
      groups.reduce((sum, group) => sum + group.rows, 0),
      "test row",
    );
    throw new InputError(
      `This model's intervals were calibrated on ${tested}, too few for an interval of ${share}. ` +
        `Ask for at most ${Math.floor((1e4 * rows) / (rows + 1)) / 1e4}, or train with more test rows.`,
    );
  }
  return (inputs: Float64Array[]) => {
    const reaches = scalesOf(factors, inputs).map((scale) => scale * scores[groupOf(lows, scale)]);
    return {
      lower: inputs[0].map((prediction, row) => prediction - below * reaches[row]),
      upper: inputs[0].map((prediction, row) => prediction + above * reaches[row]),
    };
  };
}
