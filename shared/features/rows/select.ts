import { seedFor, uniformAt } from "../../base/random.ts";
import { toFloats } from "../../table/cells.ts";
import type { Batch, Cells, Column, NumberCells } from "../../table/types.ts";
import { type PartRange, TEST_PART } from "../batch.ts";
import type { RowChoice, RowPlan } from "../experiment.ts";
import { compileCondition } from "../expression/compile.ts";
import { asLevels, levelIndexes } from "../terms/levels.ts";
import { groupedSplitPoints } from "./split.ts";

const DROPPED = 254;

/** Why rows were left out. */
export interface RowTally {
  /** Reason -> rows. A row counts under the first reason that applies. */
  dropped: Map<string, number>;
  /** For each of the plan's bounds: the training rows beyond it, and those that no earlier bound had dropped. */
  outliers: { rows: number; first: number }[];
}

export function emptyTally(plan: RowPlan): RowTally {
  return { dropped: new Map(), outliers: plan.outliers.map(() => ({ rows: 0, first: 0 })) };
}

export function mergeTallies(earlier: RowTally, later: RowTally): RowTally {
  for (const [reason, rows] of later.dropped) earlier.dropped.set(reason, (earlier.dropped.get(reason) ?? 0) + rows);
  later.outliers.forEach(({ rows, first }, bound) => {
    earlier.outliers[bound].rows += rows;
    earlier.outliers[bound].first += first;
  });
  return earlier;
}

export interface Selection {
  /** The rows that are kept, sorted by part and then by position. */
  order: Uint16Array;
  parts: PartRange[];
}

function sortByPart(partOf: Uint8Array): Selection {
  const next = new Uint32Array(256);
  for (let row = 0; row < partOf.length; row++) next[partOf[row]]++;
  const parts: PartRange[] = [];
  let kept = 0;
  next.forEach((rows, part) => {
    if (rows === 0 || part === DROPPED) return;
    parts.push({ part, start: kept, end: kept + rows });
    next[part] = kept;
    kept += rows;
  });
  const order = new Uint16Array(kept);
  for (let row = 0; row < partOf.length; row++) if (partOf[row] !== DROPPED) order[next[partOf[row]]++] = row;
  return { order, parts };
}

type RowTest = (row: number) => boolean;

/** Decides what each row of a batch is for. */
export class RowSelector {
  /** The columns that it reads. */
  readonly columns: string[];
  private readonly conditions = new Map<string, (batch: Batch) => Float64Array>();

  constructor(
    private readonly plan: RowPlan,
    private readonly schema: readonly Column[],
  ) {
    const { matchedColumn, target, weight, group, parts, outliers, test } = plan;
    const foldColumn = parts.kind === "column" ? parts.column : undefined;
    const named = [matchedColumn, target?.column, weight, group, foldColumn, ...outliers.map(({ column }) => column)];
    this.columns = named.filter((name) => name !== undefined);
    const validation = parts.kind === "holdout" ? parts.rows : {};
    for (const [setting, choice] of Object.entries({
      data: plan,
      "split.test": test,
      "split.validation": validation,
    })) {
      if (!("where" in choice) || typeof choice.where !== "string") continue;
      const condition = compileCondition(choice.where, schema, `${setting}.where`);
      this.conditions.set(choice.where, condition.evaluate);
      this.columns.push(...condition.columns);
    }
  }

  select(batch: Batch, tally: RowTally = emptyTally(this.plan)): Selection {
    const partOf = this.assignParts(batch);
    const drop = (reason: string, isDropped: RowTest) => {
      let rows = 0;
      for (let row = 0; row < batch.rows; row++) {
        if (partOf[row] === DROPPED || !isDropped(row)) continue;
        partOf[row] = DROPPED;
        rows++;
      }
      if (rows > 0) tally.dropped.set(reason, (tally.dropped.get(reason) ?? 0) + rows);
      return rows;
    };
    for (const [reason, isDropped] of this.filters(batch)) drop(reason, isDropped);

    const isTraining = this.plan.outliers.length > 0 ? partOf.map((part) => Number(part < DROPPED)) : partOf;
    this.plan.outliers.forEach(({ column, low, high }, bound) => {
      const values = floats(batch, column);
      const isBeyond = (row: number) =>
        isTraining[row] === 1 && (values[row] < low || values[row] > high) && Number.isFinite(values[row]);
      for (let row = 0; row < batch.rows; row++) if (isBeyond(row)) tally.outliers[bound].rows++;
      tally.outliers[bound].first += drop(column === this.plan.target?.column ? "target outlier" : "outlier", isBeyond);
    });
    return sortByPart(partOf);
  }

  private *filters(batch: Batch): Iterable<[reason: string, isDropped: RowTest]> {
    const { matchedColumn, where, sample, seed, target, weight } = this.plan;
    if (matchedColumn !== undefined) {
      const matched = floats(batch, matchedColumn);
      yield ["no match in join", (row) => matched[row] !== 1];
    }
    if (where !== undefined) {
      const isKept = this.chosen({ where }, batch, () => 0);
      yield ["filtered by where", (row) => !isKept(row)];
    }
    if (sample !== undefined) {
      const sampleSeed = seedFor(seed, "sample");
      yield ["not in sample", (row) => uniformAt(sampleSeed, batch.firstRow + row) >= sample];
    }
    const targetCells = target && (batch.cells.get(target.column) as Cells);
    if (targetCells?.kind === "levels") yield ["missing target", (row) => targetCells.codes[row] === 0];
    if (targetCells?.kind === "numbers") {
      const values = toFloats(targetCells);
      if (!target?.missingIsZero) yield ["missing target", (row) => Number.isNaN(values[row])];
      yield ["infinite target", (row) => Math.abs(values[row]) === Infinity];
    }
    if (weight !== undefined) {
      const weights = floats(batch, weight);
      yield ["missing weight", (row) => Number.isNaN(weights[row])];
      yield ["zero weight", (row) => weights[row] === 0];
    }
  }

  private chosen(choice: RowChoice, batch: Batch, pointOf: (row: number) => number): RowTest {
    if ("share" in choice) return (row) => pointOf(row) < choice.share;
    if ("where" in choice) {
      const truth = (this.conditions.get(choice.where) as (batch: Batch) => Float64Array)(batch);
      return (row) => truth[row] === 1;
    }
    const inside = new Uint8Array(batch.rows);
    for (const [start, end] of choice.positions) {
      inside.fill(1, Math.max(0, start - batch.firstRow), Math.max(0, end - batch.firstRow));
    }
    return (row) => inside[row] === 1;
  }

  /** Test rows take the start of [0, 1); folds or validation rows divide what follows. */
  private assignParts(batch: Batch): Uint8Array {
    const { seed, group, test, parts } = this.plan;
    const points = groupedSplitPoints(seed, batch, group);
    const testShare = "share" in test ? test.share : 0;
    const isTest = this.chosen(test, batch, (row) => points[row]);
    let trainingPart: (row: number) => number = () => 0;
    if (parts.kind === "folds") {
      trainingPart = (row) => Math.min(parts.count - 1, ((points[row] - testShare) / (1 - testShare)) * parts.count);
    } else if (parts.kind === "holdout") {
      const isHeldOut = this.chosen(parts.rows, batch, (row) => points[row] - testShare);
      trainingPart = (row) => Number(isHeldOut(row));
    } else if (parts.kind === "column") {
      const column = this.schema.find(({ name }) => name === parts.column) as Column;
      const levels = asLevels(batch.cells.get(parts.column) as Cells, column);
      const folds = levelIndexes(levels.dictionary, new Map(parts.values.map((value, fold) => [value, fold])));
      trainingPart = (row) => folds[levels.codes[row]] ?? 0;
    }
    const partOf = new Uint8Array(batch.rows);
    for (let row = 0; row < batch.rows; row++) partOf[row] = isTest(row) ? TEST_PART : trainingPart(row);
    return partOf;
  }
}

export function floats(batch: Batch, column: string): Float64Array {
  return toFloats(batch.cells.get(column) as NumberCells);
}
