import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import type { Ref } from "../pass/task.ts";
import type { Block, Column, Table } from "../table/types.ts";
import type { Design } from "./design.ts";

export type TargetPlan =
  | {
      kind: "number";
      column: string;
      missingIsZero: boolean;
      /** The model is fitted to `((log1p ? ln(1 + y) : y) - shift) / scale`. */
      log1p: boolean;
      shift: number;
      scale: number;
    }
  | {
      kind: "class";
      column: string;
      missingIsZero: boolean;
      /** Of two classes, the second is the positive one. */
      classes: string[];
      /** Other spellings that occur in the data -> index of the class. */
      aliases: [spelling: string, index: number][];
    };

/** Some of the rows: a seeded share, those that meet a condition, or those at these positions. */
export type RowChoice = { share: number } | { where: string } | { positions: [start: number, end: number][] };

export type PartPlan =
  | { kind: "single" }
  | { kind: "folds"; count: number }
  | { kind: "column"; column: string; values: string[] }
  /** The validation rows are part 1. */
  | { kind: "holdout"; rows: RowChoice };

/** Where a split by time or by class divides the rows. See `rows/cuts.ts`. */
export interface SplitCuts {
  /** The share of the rows before each cut, ascending. */
  shares: number[];
  /** Stratum -> the highest key before each cut. */
  keys: Map<string, number[]>;
}

export interface OutlierBounds {
  column: string;
  low: number;
  high: number;
}

/** Which rows an experiment uses, and for what. */
export interface RowPlan {
  seed: number;
  derive: Design["derive"];
  matchedColumn?: string;
  where?: string;
  sample?: number;
  target?: TargetPlan;
  weight?: string;
  exposure?: string;
  offset?: string;
  group?: string;
  /** The column that orders the parts. Part 0 is then the earliest, and the test rows are the latest. */
  time?: string;
  cuts?: SplitCuts;
  test: RowChoice;
  parts: PartPlan;
  /** A training row beyond any of these is dropped. */
  outliers: OutlierBounds[];
}

/** All that a mapper needs to turn blocks into examples. It goes into a task's parameters. */
export interface ExampleSource {
  columns: Column[];
  rows: RowPlan;
  design: Ref<Design>;
  /** The blocks were written by `encodeExamples` and hold examples, not columns. */
  encoded?: boolean;
}

/** The parts that a fit learns from, and those that score it. A part may be in neither, as later rows are in time order. */
export interface FitParts {
  training: number[];
  /** Empty for the final fit. */
  validation: number[];
}

/** One model to fit: its rows, and the features that it may use. */
export interface Fit extends FitParts {
  /** Indexes of the design's terms, ascending. They differ between fits under `select`, rate buckets and `split.time`. */
  dense: number[];
  slots: number[];
}

/** The sizes of a training run, which decide how a model is fitted. `plan` estimates them from a sample. */
export interface ExperimentShape<Settings = object> {
  config: ResolvedConfig<Settings>;
  task: TaskKind;
  design: Design;
  /** Files that have rows. */
  fileCount: number;
  /** The memory of a task that runs alone: see `Rounds`. */
  taskMemoryBytes: number;
  /** Rows in each training part, before any outliers are dropped. */
  partRows: number[];
  /** Training rows in each class, likewise; empty unless the task is classification. */
  classRows: number[];
  /** The fits that validate a candidate: none, one for a holdout, or one for each fold. */
  folds: Fit[];
  /** The fit on all rows outside the test set. */
  final: Fit;
  /** The data has many rows or features, so a search that costs rounds should by default be small. */
  large: boolean;
}

/** A model's view of a training run. */
export interface Experiment<Settings = object> extends ExperimentShape<Settings> {
  /** Its `design` refers to the same design. */
  source: ExampleSource;
  blocks: Block[];
  files: Table["files"];
}

/** Validates on one of `parts`, and trains on all the others. */
export function holdingOut(part: number, parts: number[]): FitParts {
  return { training: parts.filter((other) => other !== part), validation: [part] };
}

/** Where the features of a fit's slots and texts lie, ascending. Hashed terms share a range. */
export function sparseRanges(design: Design, fit: Fit): [first: number, width: number][] {
  const terms = [...fit.slots.map((slot) => design.slots[slot]), ...design.bags];
  return [...new Map(terms.map(({ first, width }) => [first, width]))].sort((a, b) => a[0] - b[0]);
}

/** The features that a fit may use, ascending. For the final fit, these are the features of the saved design. */
export function fitFeatures(design: Design, fit: Fit): Uint32Array {
  const ranges = sparseRanges(design, fit);
  const features = new Uint32Array(ranges.reduce((sum, [, width]) => sum + width, fit.dense.length));
  features.set(fit.dense);
  let filled = fit.dense.length;
  for (const [first, width] of ranges) for (let i = 0; i < width; i++) features[filled++] = first + i;
  return features;
}

/** The features that an unpenalised fit with an intercept holds at zero: each category's commonest level. */
export function referenceFeatures(design: Design, fit: Fit): number[] {
  return fit.slots.flatMap((slot) => {
    const { encoding, first } = design.slots[slot];
    if (encoding.kind === "hash") return [];
    return [first + (encoding.kind === "onehot" ? encoding.commonest : encoding.otherBucket)];
  });
}
