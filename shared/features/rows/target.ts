import { floatCells, toFloats } from "../../table/cells.ts";
import type { Batch, Cells, Column, NumberCells } from "../../table/types.ts";
import type { TargetPlan } from "../experiment.ts";
import { asLevels, levelIndexes } from "../terms/levels.ts";

type NumberTarget = Extract<TargetPlan, { kind: "number" }>;

/** The batch with 0 for each missing target, if the config asks for that. */
export function withFilledTarget(batch: Batch, target: TargetPlan | undefined): Batch {
  if (!target?.missingIsZero) return batch;
  const filled = toFloats(batch.cells.get(target.column) as NumberCells).map((value) =>
    Number.isNaN(value) ? 0 : value,
  );
  return { ...batch, cells: new Map(batch.cells).set(target.column, floatCells(filled)) };
}

export function toModelUnits({ log1p, shift, scale }: NumberTarget, value: number): number {
  return ((log1p ? Math.log1p(value) : value) - shift) / scale;
}

export function toOriginalUnits({ log1p, shift, scale }: NumberTarget, value: number): number {
  return log1p ? Math.expm1(value * scale + shift) : value * scale + shift;
}

/** The transformed target, or the index of the class, for these rows. */
export function targetValues(target: TargetPlan, column: Column, cells: Cells, rows: Uint16Array): Float64Array {
  const values = new Float64Array(rows.length);
  if (target.kind === "number") {
    const floats = toFloats(cells as NumberCells);
    for (let i = 0; i < rows.length; i++) values[i] = toModelUnits(target, floats[rows[i]]);
    return values;
  }
  const { codes, dictionary } = asLevels(cells, column);
  const spellings = new Map([...target.classes.map((name, index) => [name, index] as const), ...target.aliases]);
  const classOf = levelIndexes(dictionary, spellings);
  for (let i = 0; i < rows.length; i++) values[i] = classOf[codes[rows[i]]] as number;
  return values;
}
