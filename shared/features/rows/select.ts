import { seedFor, uniformAt } from "../../base/random.ts";
import { lookUpBytes } from "../../kernels/codes.ts";
import { markBetween, sortRows } from "../../kernels/rows.ts";
import { missingCode } from "../../table/cells.ts";
import type { Batch, Cells, Column, NumberCells } from "../../table/types.ts";
import { type PartRange, TEST_PART } from "../batch.ts";
import type { RowChoice, RowPlan } from "../experiment.ts";
import { compileCondition } from "../expression/compile.ts";
import { asLevels, levelIndexes } from "../terms/levels.ts";
import { pointsByCuts, strataOf } from "./cuts.ts";
import { pickFloats } from "./floats.ts";
import { everyRow } from "./order.ts";
import { groupedSplitPoints } from "./split.ts";
import { countDropped, type DropCounts, emptyTally } from "./tally.ts";

const DROPPED = 254;

export interface Selection {
  /** The rows that are kept, sorted by part and then by position. */
  order: Uint16Array;
  parts: PartRange[];
}

function sortByPart(partOf: Uint8Array): Selection {
  const rows = partOf.length;
  const isOnePart = Buffer.compare(partOf.subarray(1), partOf.subarray(0, -1)) === 0 && partOf[0] !== DROPPED;
  if (isOnePart) return { order: everyRow(rows), parts: [{ part: partOf[0], start: 0, end: rows }] };
  const { order: sorted, ends } = sortRows(partOf);
  const order = new Uint16Array(rows - (ends[DROPPED] - ends[DROPPED - 1]));
  const parts: PartRange[] = [];
  for (let part = 0, start = 0; start < order.length; part++) {
    const first = part > 0 ? ends[part - 1] : 0;
    if (first === ends[part] || part === DROPPED) continue;
    const own = sorted.subarray(first, ends[part]);
    order.set(own, start);
    parts.push({ part, start, end: start + own.length });
    start += own.length;
  }
  return { order, parts };
}

type RowTest = (row: number) => boolean;

/** Drops the rows that pass the test, and counts those that were not dropped before. */
function drop(partOf: Uint8Array, isDropped: RowTest): number {
  let rows = 0;
  for (let row = 0; row < partOf.length; row++) {
    if (partOf[row] === DROPPED || !isDropped(row)) continue;
    partOf[row] = DROPPED;
    rows++;
  }
  return rows;
}

function allFinite({ values }: NumberCells): boolean {
  if (!(values instanceof Float64Array)) return !values.includes(missingCode(values));
  return !values.includes(Number.NaN) && !values.includes(Infinity) && !values.includes(-Infinity);
}

/** Divides what the test rows leave of [0, 1) among the folds. */
function markFolds(partOf: Uint8Array, points: Float64Array, testShare: number, folds: number): void {
  for (let row = 0; row < points.length; row++) {
    partOf[row] = Math.min(folds - 1, ((points[row] - testShare) / (1 - testShare)) * folds);
  }
}

/** Decides what each row of a batch is for. */
export class RowSelector {
  /** The columns that it reads. */
  readonly columns: string[];
  private readonly conditions = new Map<string, (batch: Batch) => Float64Array>();

  constructor(
    private readonly plan: RowPlan,
    private readonly schema: readonly Column[],
  ) {
    const { matchedColumn, target, weight, exposure, offset, group, time, parts, outliers, test } = plan;
    const foldColumn = parts.kind === "column" ? parts.column : undefined;
    const named = [
      matchedColumn,
      target?.column,
      weight,
      exposure,
      offset,
      group,
      time,
      foldColumn,
      ...outliers.map(({ column }) => column),
    ];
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

  select(batch: Batch, tally: DropCounts = emptyTally(this.plan)): Selection {
    const partOf = this.assignParts(batch);
    for (const [reason, isDropped] of this.filters(batch)) countDropped(tally, reason, drop(partOf, isDropped));
    const before = this.plan.outliers.length > 0 ? partOf.slice() : partOf;
    this.plan.outliers.forEach(({ column, low, high }, bound) => {
      const values = floats(batch, column);
      const isBeyond = (row: number) =>
        before[row] < DROPPED && (values[row] < low || values[row] > high) && Number.isFinite(values[row]);
      const first = drop(partOf, isBeyond);
      tally.outliers[bound].first += first;
      tally.outliers[bound].rows += drop(before.slice(), isBeyond);
      countDropped(tally, column === this.plan.target?.column ? "target outlier" : "outlier", first);
    });
    return sortByPart(partOf);
  }

  private truth(where: string, batch: Batch): Float64Array {
    return (this.conditions.get(where) as (batch: Batch) => Float64Array)(batch);
  }

  private *filters(batch: Batch): Iterable<[reason: string, isDropped: RowTest]> {
    const { matchedColumn, where, sample, seed, target, weight, exposure, offset, time } = this.plan;
    if (matchedColumn !== undefined) {
      const matched = floats(batch, matchedColumn);
      yield ["no match in join", (row) => matched[row] !== 1];
    }
    if (where !== undefined) {
      const truth = this.truth(where, batch);
      yield ["filtered by where", (row) => truth[row] !== 1];
    }
    if (sample !== undefined) {
      const sampleSeed = seedFor(seed, "sample");
      yield ["not in sample", (row) => uniformAt(sampleSeed, batch.firstRow + row) >= sample];
    }
    const targetCells = target && (batch.cells.get(target.column) as Cells);
    if (targetCells?.kind === "levels") yield ["missing target", (row) => targetCells.codes[row] === 0];
    if (targetCells?.kind === "numbers" && !allFinite(targetCells)) {
      const values = pickFloats(targetCells, everyRow(batch.rows));
      if (!target?.missingIsZero) yield ["missing target", (row) => Number.isNaN(values[row])];
      yield ["infinite target", (row) => Math.abs(values[row]) === Infinity];
    }
    for (const [role, column] of Object.entries({ weight, exposure, offset, time })) {
      if (column === undefined) continue;
      const cells = floats(batch, column);
      yield [`missing ${role}`, (row) => Number.isNaN(cells[row])];
      if (role === "weight") yield ["zero weight", (row) => cells[row] === 0];
    }
  }

  /** Puts the chosen rows in `part`. A share begins at `from` in [0, 1). */
  private mark(partOf: Uint8Array, part: number, choice: RowChoice, batch: Batch, points: Float64Array, from: number) {
    if ("share" in choice) {
      markBetween(partOf, part, points, -Infinity, choice.share, from);
    } else if ("where" in choice) {
      markBetween(partOf, part, this.truth(choice.where, batch), 1, 1 + Number.EPSILON);
    } else {
      for (const [start, end] of choice.positions) {
        partOf.fill(part, Math.max(0, start - batch.firstRow), Math.max(0, end - batch.firstRow));
      }
    }
  }

  /** Test rows take the start of [0, 1); folds or validation rows divide what follows. */
  private assignParts(batch: Batch): Uint8Array {
    const { seed, group, time, cuts, test, parts } = this.plan;
    const testShare = "share" in test ? test.share : 0;
    const isSeeded = testShare > 0 || parts.kind === "folds" || (parts.kind === "holdout" && "share" in parts.rows);
    const draw = () => (cuts ? pointsByCuts(cuts, strataOf(this.plan, batch)) : groupedSplitPoints(seed, batch, group));
    const points = isSeeded ? draw() : new Float64Array(0);
    const partOf = new Uint8Array(batch.rows);
    if (parts.kind === "folds") {
      markFolds(partOf, points, testShare, parts.count);
      // The latest rows have the lowest points.
      if (time !== undefined) partOf.set(partOf.map((fold) => parts.count - 1 - fold));
    } else if (parts.kind === "holdout") {
      this.mark(partOf, 1, parts.rows, batch, points, testShare);
    } else if (parts.kind === "column") {
      const column = this.schema.find(({ name }) => name === parts.column) as Column;
      const { codes, dictionary } = asLevels(batch.cells.get(parts.column) as Cells, column);
      const folds = levelIndexes(dictionary, new Map(parts.values.map((value, fold) => [value, fold])));
      partOf.set(
        lookUpBytes(
          codes,
          Uint8Array.from(folds, (fold) => fold ?? 0),
        ).found,
      );
    }
    this.mark(partOf, TEST_PART, test, batch, points, 0);
    return partOf;
  }
}

export function floats(batch: Batch, column: string): Float64Array {
  return pickFloats(batch.cells.get(column) as NumberCells, everyRow(batch.rows));
}
