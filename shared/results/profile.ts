import type { ColumnType } from "../table/types.ts";
import type { RunUsage } from "./usage.ts";

/** A cell as the profile shows it. A date is ISO 8601 text. */
export type CellValue = string | number;

export interface ValueCount {
  value: CellValue;
  count: number;
}

/** How a column goes with the target, on the rows that have a target. */
export type Relation =
  /** A number against two classes. `t` is positive where the positive class has the larger mean. */
  | { test: "welch"; t: number; degrees: number; pValue: number; eta: number; means: [number, number] }
  /** A category against classes. Missing is a level of its own. */
  | { test: "chi-square"; chiSquare: number; degrees: number; pValue: number; cramersV: number }
  /** A number against a number. */
  | { test: "pearson"; r: number; pValue: number }
  /** A category against a number, or a number against more than two classes. `eta` is the correlation ratio. */
  | { test: "anova"; f: number; degrees: [between: number, within: number]; pValue: number; eta: number };

/** The target on the rows of one level that have a target. The level of the missing cells is null. */
export interface LevelTarget {
  level: string | null;
  rows: number;
  /** A number's mean, or the share of each class. */
  mean?: number;
  shares?: number[];
}

/** The error of a column's figures, where it had too many values to count them all. */
export interface Approximation {
  /** The relative standard error of `distinct`. `rare` and a category's `relation` come from the same sample. */
  distinct: number;
  /** A count in `top` is at most this many rows too low, and never too high. */
  top: number;
  /** No quartile is further off than this. */
  quartiles?: number;
}

export interface ColumnProfile {
  name: string;
  type: ColumnType;
  missing: number;
  /** Missing is not a value. */
  distinct: number;
  /** The commonest values, at most 10. */
  top: ValueCount[];
  /** Categories and text: the levels of fewer than `below` rows, and the rows that hold them. */
  rare?: { below: number; levels: number; rows: number };
  /** Infinite cells, if there are any. They enter no other figure. */
  infinite?: number;
  /** From here to `histogram`: numbers, booleans (as 0 and 1) and dates (as text), unless all cells are missing. */
  min?: number | string;
  max?: number | string;
  mean?: number | string;
  /** The sample deviation; for dates, in days. Absent for a single value. */
  std?: number;
  quartiles?: (number | string)[];
  /** `counts[i]` rows lie from `edges[i]` up to, but not at, `edges[i + 1]`. */
  histogram?: { edges: (number | string)[]; counts: number[] };
  relation?: Relation;
  /** Categories: the commonest levels, at most 20. */
  byLevel?: LevelTarget[];
  /** Why training would not use it. */
  leftOut?: string;
  /** Absent where every figure is exact. */
  approximate?: Approximation;
}

/** The content of `result.json` for a profile. */
export interface ProfileResult {
  formatVersion: 1;
  job: "profile";
  /** The rows described: those read, less those dropped. */
  rows: number;
  rowsRead: number;
  /** Reason -> rows. */
  dropped: Record<string, number>;
  /** In file order, then the derived ones. */
  columns: ColumnProfile[];
  /** `classes` is absent for a number. Of two classes, the second is the positive one. */
  target?: { column: string; classes?: string[] };
  /** The rows for each value, in order of value. Those without a value come last, under null. */
  by?: { column: string; groups: { value: CellValue | null; count: number }[] };
  /** Pearson's, each pair on the rows that have both; null where one of the two does not vary there. */
  correlation: { columns: string[]; values: (number | null)[][] };
  passes: number;
  warnings: string[];
  run: RunUsage;
}
