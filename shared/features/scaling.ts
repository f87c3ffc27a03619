import { InputError } from "../base/errors.ts";
import { list, quote } from "../base/words.ts";
import type { FeaturesConfig } from "../config/features.ts";
import type { ExpectedPass } from "../pass/expected.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Task } from "../pass/task.ts";
import { exactStatistics, type Refine } from "../summaries/quantiles.ts";
import { pooled, type Spread, spread } from "../summaries/spread.ts";
import type { Summary } from "../summaries/summary.ts";
import { countFloats, type ValueCounts, valueCounts } from "../summaries/value-counts.ts";
import type { Block } from "../table/types.ts";
import { type ExampleBatch, TEST_PART } from "./batch.ts";
import { isScaled } from "./design.ts";
import { examples } from "./examples.ts";
import type { ExampleSource, Experiment, ExperimentShape, Fit } from "./experiment.ts";
import { trainingPanels } from "./panels.ts";
import { blockSize } from "./rows/scan.ts";

const BINS = 2048;
/** Bounds the floats that are sorted at once. */
const SORTED_VALUES = 2 ** 22;

/** Dense feature `j` is scaled to `(x - center[j]) / scale[j]`. A scale is positive. */
export interface Scaling {
  center: Float64Array;
  scale: Float64Array;
}

export interface ScaleShape {
  method: NonNullable<FeaturesConfig["scale"]>;
  parts: number;
  columns: number;
  /** Leaves `spreads` to the caller, who has them from elsewhere. */
  withoutSpreads?: boolean;
}

/** What scaling needs from each training part. A model gathers it in a pass that it makes anyway. */
export interface ScaleSummary {
  shape: ScaleShape;
  /** Of the dense features and then the target. */
  spreads: Spread[];
  /** `[part][feature]`, for minmax. */
  ranges: { min: Float64Array; max: Float64Array }[];
  /** `[part][feature]`, for robust. */
  counts: ValueCounts[][];
}

export function scaleShape({ config, partRows, design }: Experiment): ScaleShape {
  return { method: config.features.scale ?? "standard", parts: partRows.length, columns: design.dense.length };
}

/** Each dense feature of the training rows, part by part, in pieces long enough to be worth sorting. */
function* featureRuns(batch: ExampleBatch, columns: number): Generator<[part: number, feature: number, Float64Array]> {
  const stride = Math.min(batch.rows, Math.ceil(SORTED_VALUES / Math.max(1, columns)));
  const values = new Float64Array(stride * columns);
  for (const { part, start: first, end } of batch.parts) {
    for (let start = first; start < end && part !== TEST_PART; start += stride) {
      const rows = Math.min(stride, end - start);
      batch.dense(start, rows, values, stride);
      for (let j = 0; j < columns; j++) yield [part, j, values.subarray(j * stride, j * stride + rows)];
    }
  }
}

export const scaleSummary: Summary<ScaleSummary, ExampleBatch, ScaleShape> = {
  empty(shape) {
    const { method, parts, columns } = shape;
    const each = <Value>(wanted: boolean, make: () => Value) => Array.from({ length: wanted ? parts : 0 }, make);
    const filled = (value: number) => new Float64Array(columns).fill(value);
    return {
      shape,
      spreads: each(!shape.withoutSpreads, () => spread.empty(columns + 1)),
      ranges: each(method === "minmax", () => ({ min: filled(Infinity), max: filled(-Infinity) })),
      counts: each(method === "robust", () => Array.from({ length: columns }, () => valueCounts.empty(BINS))),
    };
  },
  add(value, batch) {
    const { shape, spreads, ranges, counts } = value;
    for (const panel of spreads.length + ranges.length > 0 ? trainingPanels(batch, shape.columns) : []) {
      if (spreads.length > 0) spread.add(spreads[panel.part], panel);
      for (let j = 0; j < shape.columns && ranges.length > 0; j++) {
        const column = panel.values.subarray(j * panel.stride, j * panel.stride + panel.rows);
        const { min, max } = ranges[panel.part];
        for (const x of column) {
          if (x < min[j]) min[j] = x;
          if (x > max[j]) max[j] = x;
        }
      }
    }
    for (const [part, j, run] of counts.length > 0 ? featureRuns(batch, shape.columns) : []) {
      counts[part][j] = valueCounts.add(counts[part][j], countFloats(run));
    }
    return value;
  },
  merge: (earlier, later) => ({
    shape: earlier.shape,
    spreads: earlier.spreads.map((value, part) => spread.merge(value, later.spreads[part])),
    ranges: earlier.ranges.map(({ min, max }, part) => ({
      min: min.map((x, j) => Math.min(x, later.ranges[part].min[j])),
      max: max.map((x, j) => Math.max(x, later.ranges[part].max[j])),
    })),
    counts: earlier.counts.map((row, part) => row.map((value, j) => valueCounts.merge(value, later.counts[part][j]))),
  }),
};

interface FeatureRange {
  feature: number;
  parts: number[];
  low: number;
  high: number;
}

export const refineScales: Task<
  { source: ExampleSource; ranges: FeatureRange[]; maxValues: number },
  Block,
  ValueCounts[]
> = {
  name: "refine-scales",
  async run({ source, ranges, maxValues }, blocks, context) {
    const { dense } = await context.load(source.design);
    const byFeature = dense.map((): number[] => []);
    for (const [index, { feature }] of ranges.entries()) byFeature[feature].push(index);
    const totals = ranges.map(() => valueCounts.empty(maxValues));
    for await (const batch of examples(source, blocks, context)) {
      for (const [part, feature, run] of featureRuns(batch, dense.length)) {
        for (const index of byFeature[feature]) {
          const { parts, low, high } = ranges[index];
          if (parts.includes(part)) totals[index] = valueCounts.add(totals[index], countFloats(run, low, high));
        }
      }
    }
    return totals;
  },
  merge: (earlier, later) => earlier.map((value, index) => valueCounts.merge(value, later[index])),
};

/** The passes that `fitScalings` may add. Quartiles need one where a feature has more values than are counted exactly. */
export function expectedScaling({ config, design, partRows, folds }: ExperimentShape): ExpectedPass[] {
  if (config.features.scale !== "robust" || partRows.reduce((sum, own) => sum + own) <= BINS) return [];
  const secondsPerRow = 3 * (folds.length + 1) * design.dense.length * 2e-9;
  return [{ label: "finding quartiles", rounds: 1, secondsPerRow, estimated: true }];
}

/** The median and the IQR of each feature in each fit, as `[fit * columns + feature]`. */
async function robustScales(rounds: Rounds, experiment: Experiment, summary: ScaleSummary, fits: readonly Fit[]) {
  const { columns } = summary.shape;
  const wanted = fits.flatMap((fit) =>
    experiment.design.dense.map((_, j) => ({
      counts: fit.training.map((part) => summary.counts[part][j]).reduce(valueCounts.merge),
      statistics: [0.25, 0.5, 0.75],
    })),
  );
  const refine: Refine = (ranges, maxValues) =>
    rounds.pass({
      task: refineScales,
      params: {
        source: experiment.source,
        maxValues,
        ranges: ranges.map(({ series, low, high }) => {
          return { feature: series % columns, parts: fits[Math.floor(series / columns)].training, low, high };
        }),
      },
      units: experiment.blocks,
      label: "finding quartiles",
      reads: "data",
      size: blockSize(ranges.length * 2e-9),
    });
  const quartiles = await rounds.stage("robust scales", () => exactStatistics(wanted, refine));
  return quartiles.map(([lower, median, upper]) => [median, upper - lower]);
}

function refuseOverflow({ design, source }: Experiment, { spreads }: ScaleSummary): void {
  if (spreads.length === 0) return;
  const { squares, mean } = pooled(spreads);
  const names = [...design.dense.map((term) => term.name), source.rows.target?.column ?? ""];
  const overflowing = names.filter((_, j) => !Number.isFinite(squares[j] + mean[j] ** 2));
  if (overflowing.length === 0) return;
  throw new InputError(
    `The values of ${list(overflowing.map(quote))} are too large to be squared. Divide them in features.derive, or ` +
      "list the number in data.missing if it marks a gap.",
  );
}

/**
 * The scaling of each fit, from its own training parts; robust scaling may take a pass. Indicators and constants keep a
 * scale of 1. A model without an intercept ignores `center`.
 */
export async function fitScalings(
  rounds: Rounds,
  experiment: Experiment,
  summary: ScaleSummary,
  fits: readonly Fit[],
): Promise<Scaling[]> {
  const { design } = experiment;
  const { method, columns } = summary.shape;
  refuseOverflow(experiment, summary);
  const robust = method === "robust" ? await robustScales(rounds, experiment, summary, fits) : [];
  return fits.map((fit, index) => {
    const parts = fit.training;
    const total = method === "standard" ? pooled(parts.map((part) => summary.spreads[part])) : undefined;
    const measure = (j: number): number[] => {
      if (total) return [total.mean[j], Math.sqrt(total.squares[j] / total.weight)];
      if (method === "robust") return robust[index * columns + j];
      const min = Math.min(...parts.map((part) => summary.ranges[part].min[j]));
      return [min, Math.max(...parts.map((part) => summary.ranges[part].max[j])) - min];
    };
    const scaling = { center: new Float64Array(columns), scale: new Float64Array(columns).fill(1) };
    design.dense.forEach((term, j) => {
      if (method === "none" || !isScaled(design, term)) return;
      const [center, scale] = measure(j);
      scaling.center[j] = center;
      // What varies only by rounding is a constant.
      if (scale > 4 * Number.EPSILON * Math.abs(center)) scaling.scale[j] = scale;
    });
    return scaling;
  });
}
