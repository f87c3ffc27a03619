import type { ResolvedConfig as AnyConfig } from "../config/schema.ts";
import { impliedTask } from "../models/contenders.ts";
import { isLevels } from "../table/cells.ts";
import type { Column } from "../table/types.ts";

type ResolvedConfig = AnyConfig<{ solver?: string; lambda?: number[]; iterations?: number[]; k?: number[] }>;

/** A kind of pass that a job is expected to make over its column blocks. The real job plans its own. */
export interface ExpectedPass {
  label: string;
  rounds: number;
  secondsPerRow: number;
  partialBytes?: number;
  /** The share of the blocks that a round reads, if not all. */
  share?: number;
  /** Says so, where `rounds` is a guess. */
  assumption?: string;
}

export interface DataShape {
  files: number;
  rows: number;
  columns: Column[];
}

/** What solvers have taken on public data sets. */
const USUAL = { newtonRounds: 8, lbfgsRounds: 60, lloydRounds: 10, penalties: 5, levels: 30, steps: 100 };
const MAX_NEWTON_WEIGHTS = 500;

function widthOf({ features }: ResolvedConfig, { rows, columns }: DataShape) {
  const isLevel = ({ type }: Column) => isLevels(type) || features.numbers === "buckets";
  const levels = columns.filter(isLevel).length;
  const plain = columns.length - levels;
  const numbers = (features.polynomial ?? 1) > 1 ? (plain * (plain + 3)) / 2 : plain;
  const hashed = 2 ** (features.hashBits ?? 20);
  // Levels that are cut by count are taken to be identifiers, of which more turn up the more rows there are.
  const isWide = features.categories === "hash" || features.minCount !== undefined;
  const weights = numbers + (isWide && levels > 0 ? Math.min(hashed, rows) : levels * USUAL.levels);
  return { numbers, levels, weights, cells: numbers + levels };
}

function typical(label: string, rounds: number, work: Pick<ExpectedPass, "secondsPerRow" | "partialBytes">) {
  return { label, rounds, ...work, assumption: `${label} ends after ${rounds} rounds, which depends on the data` };
}

function iterative(config: ResolvedConfig, shape: DataShape): ExpectedPass[] {
  const { solver = "auto", lambda, iterations } = config.model;
  const { numbers, levels, weights, cells } = widthOf(config, shape);
  const folds = typeof config.split.folds === "number" ? config.split.folds : 1;
  const models = lambda?.length === 1 ? 1 : (lambda?.length ?? USUAL.penalties) * folds;
  const work = { secondsPerRow: models * (8 + numbers + 3 * levels) * 1e-9, partialBytes: models * weights * 4 };
  const encoding = { label: "encoding rows", rounds: 1, secondsPerRow: cells * 2e-8 };
  if (solver === "gd" || solver === "minibatch") {
    const share = solver === "gd" ? 1 : 1 / shape.files;
    return [encoding, { label: "descending", rounds: Math.max(...(iterations ?? [USUAL.steps])), ...work, share }];
  }
  if (solver === "lbfgs" || (solver === "auto" && weights > MAX_NEWTON_WEIGHTS)) {
    return [encoding, typical("L-BFGS", Math.min(USUAL.lbfgsRounds, ...(iterations ?? [])), work)];
  }
  const secondsPerRow = work.secondsPerRow + models * cells ** 2 * 3e-10;
  return [
    encoding,
    typical("Newton's method", USUAL.newtonRounds, { secondsPerRow, partialBytes: models * 4 * weights ** 2 }),
  ];
}

function fitting(config: ResolvedConfig, shape: DataShape): ExpectedPass[] {
  const { weights, cells } = widthOf(config, shape);
  const target = shape.columns.find(({ name }) => name === config.target?.column);
  const task = impliedTask(config) ?? (target?.type === "number" ? "regression" : "classification");
  if (task === "clustering") {
    const centres = (config.model.k ?? [55]).reduce((total, k) => total + k);
    const sampling = { label: "sampling", rounds: 3, secondsPerRow: cells * 6e-9 };
    return [sampling, typical("moving centres", USUAL.lloydRounds, { secondsPerRow: centres * cells * 2e-10 })];
  }
  if (config.model.type === "naive-bayes")
    return [{ label: "counting by class", rounds: 2, secondsPerRow: cells * 1e-8 }];
  if (task === "classification" || weights > 4000) return iterative(config, shape);
  const assumption = impliedTask(config) ? undefined : "the target is a quantity; if it is a class, set task";
  const work = { secondsPerRow: cells ** 2 / 15e9 + cells * 3e-9, partialBytes: 5 * 4 * weights ** 2 };
  return [{ label: "summing moments", rounds: 1, ...work, assumption }];
}

/** The passes that follow the reading of the files. */
export function outline(config: ResolvedConfig, shape: DataShape): ExpectedPass[] {
  const { data, features, target } = config;
  const { levels, cells } = widthOf(config, shape);
  const pass = (label: string, rounds: number, perCell: number) => ({ label, rounds, secondsPerRow: cells * perCell });
  const joining = data.join ? [pass("joining", 3, 1e-8)] : [];
  if (config.job === "profile") return [...joining, pass("describing", 2, 4e-8)];
  if (config.job === "predict") return [...joining, pass("predicting", 2, 2e-8)];
  const ordered = features.impute === "median" || features.scale === "robust" || features.outliers || target?.outliers;
  return [
    ...joining,
    pass("examining columns", 1, 1e-8),
    ...(ordered ? [pass("finding quantiles", 2, 3e-8)] : []),
    ...(features.minCount !== undefined && levels > 0 ? [pass("counting levels", 2, 5e-8)] : []),
    ...(features.select || features.categories === "rate-buckets" ? [pass("relating columns", 1, 2e-8)] : []),
    ...fitting(config, shape),
    pass("evaluating", 1, 5e-9),
  ];
}
