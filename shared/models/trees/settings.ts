import type { ResolvedConfig } from "../../config/schema.ts";
import type { SchemaKit, SettingsOf } from "../../config/values.ts";
import { lossSettings } from "../../losses/settings.ts";
import { gridPoints } from "../../search/grid.ts";
import { type Range, randomTrials } from "../../search/random-trials.ts";
import { classWeightSetting } from "../class-weights.ts";
import { MIN_ROWS_IN_MEMORY } from "./capacity.ts";

export const settings = (z: SchemaKit) => {
  const share = z.number().gt(0).max(1);
  return {
    trees: z
      .oneOrMore(z.int().min(1).max(100_000))
      .optional()
      .describe(
        "Trees: exactly how many, for each class if there are over two. Default: as many as help in validation.",
      ),
    learningRate: z
      .oneOrMore(share)
      .optional()
      .describe("Trees: the factor on each tree's values. Default: from 0.03 to 0.1, by the number of rows."),
    maxLeaves: z
      .oneOrMore(z.int().min(2).max(4096))
      .optional()
      .describe("Trees: the most leaves of one tree. Default: from 8 to 127, by the number of rows."),
    maxDepth: z
      .oneOrMore(z.int().min(1))
      .optional()
      .describe("Trees: the most splits above a leaf. Default: no limit."),
    minLeafRows: z
      .oneOrMore(z.int().min(1).max(1e9))
      .optional()
      .describe("Trees: the fewest rows in a leaf. Default: from 2 to 20, by the number of rows."),
    lambda: z
      .oneOrMore(z.number().min(0))
      .optional()
      .describe("Trees: the L2 penalty on leaf values. Default: 1, times the mean row weight."),
    subsample: z
      .oneOrMore(share)
      .optional()
      .describe("Trees: the share of the rows that one is grown on. Default: from 0.2 to 1, by the number of rows."),
    colsample: z
      .oneOrMore(share)
      .optional()
      .describe("Trees: the share of the features that one may split. Default: 0.8, or 1 if trees is given."),
    randomSplits: z
      .oneOrMore(z.number().min(0).max(1))
      .optional()
      .describe(
        "Trees: the share of splits whose thresholds are drawn at random. Default: 0.5, or 0 if trees is given or the table is large.",
      ),
    monotone: z
      .record(z.string(), z.enum(["increasing", "decreasing"]))
      .optional()
      .describe("Trees: number column -> the only way that the prediction may go as it grows."),
    trials: z
      .int()
      .min(1)
      .max(1000)
      .optional()
      .describe("Trees: how many settings to try, from a seeded search, for the keys that are not given."),
    rowsInMemory: z
      .int()
      .min(MIN_ROWS_IN_MEMORY)
      .optional()
      .describe("Trees: the most rows that one trainer holds. Default: what fits in 3 GB."),
    ...lossSettings(z),
    ...classWeightSetting(z),
  };
};

export type TreeSettings = SettingsOf<typeof settings>;
export type TreeConfig = ResolvedConfig<TreeSettings>;

/** One candidate. Without `trees`, early stopping decides their number. */
export type Settings = {
  trees?: number;
  learningRate: number;
  maxLeaves: number;
  maxDepth?: number;
  minLeafRows: number;
  lambda: number;
  subsample: number;
  colsample: number;
  randomSplits: number;
};

const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(high, value));

/** So many rows, drawn by gradient, find splits as good as all rows do. */
const SUFFICIENT = { rows: 300_000, minShare: 0.2 };

function sufficientShare({ loss, rowsInMemory }: TreeConfig["model"], rows: number): number {
  // These losses sample uniformly, which loses more.
  if (loss === "huber" || loss === "quantile") return 1;
  const share = SUFFICIENT.rows / Math.min(rows, rowsInMemory ?? Infinity);
  return clamp(Math.round(10 * share) / 10, SUFFICIENT.minShare, 1);
}

/**
 * More rows support larger trees, and make each tree dearer, so that longer steps pay. A tiny table cannot tell the small
 * gain of short steps from noise.
 */
function defaults({ model }: TreeConfig, rows: number, meanWeight: number): Settings {
  const stopsEarly = model.trees === undefined;
  // Random thresholds need more trees, and pay where rows are scarce. They also make small leaves safe.
  const isRandom = stopsEarly && rows <= 100_000;
  return {
    learningRate: !stopsEarly || rows < 1000 || rows > 100_000 ? 0.1 : rows > 20_000 ? 0.05 : 0.03,
    maxLeaves: clamp(Math.round(Math.sqrt(rows) / 3), 8, 127),
    minLeafRows: clamp(Math.floor(rows / 50), 2, isRandom ? 8 : 20),
    lambda: meanWeight,
    subsample: Math.min(!stopsEarly ? 1 : rows > 5000 ? 0.5 : 0.8, sufficientShare(model, rows)),
    colsample: stopsEarly ? 0.8 : 1,
    randomSplits: isRandom ? 0.5 : 0,
  };
}

function ranges(usual: Settings) {
  return {
    learningRate: { low: usual.learningRate / 2, high: usual.learningRate * 2, log: true },
    maxLeaves: { low: Math.max(2, usual.maxLeaves / 6), high: usual.maxLeaves * 3, log: true, integer: true },
    minLeafRows: { low: Math.max(1, usual.minLeafRows / 5), high: usual.minLeafRows * 5, log: true, integer: true },
    lambda: { low: usual.lambda / 10, high: usual.lambda * 30, log: true },
    subsample: { low: Math.min(0.3, usual.subsample), high: 1 },
    colsample: { low: 0.4, high: 1 },
    randomSplits: { low: 0, high: usual.randomSplits * 2 },
  } satisfies Record<string, Range>;
}

/** Every combination of the lists, or with `trials` that many draws. The first trial has the defaults. */
export function candidatesOf(config: TreeConfig, rows: number, meanWeight = 1): Settings[] {
  const { trees, learningRate, maxLeaves, maxDepth, minLeafRows, lambda, subsample, colsample, randomSplits, trials } =
    config.model;
  const axes = { trees, learningRate, maxLeaves, maxDepth, minLeafRows, lambda, subsample, colsample, randomSplits };
  const given = Object.entries(axes).filter((axis): axis is [string, number[]] => axis[1] !== undefined);
  const usual = defaults(config, rows, Number(meanWeight.toPrecision(2)));
  if (trials === undefined) return gridPoints(Object.fromEntries(given)).map((point) => ({ ...usual, ...point }));
  const first = Object.fromEntries(given.map(([key, values]) => [key, values[0]]));
  const drawn = randomTrials({ ...ranges(usual), ...Object.fromEntries(given) }, trials - 1, config.split.seed);
  const all = [first, ...drawn].map((point) => ({ ...usual, ...point }));
  return [...new Map(all.map((candidate) => [JSON.stringify(candidate), candidate])).values()];
}
