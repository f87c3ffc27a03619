import { addByCode } from "../../kernels/codes.ts";
import { floatCells, toFloats } from "../../table/cells.ts";
import type { Batch, Cells, Column, NumberCells } from "../../table/types.ts";
import type { TargetPlan } from "../experiment.ts";
import { asLevels, levelIndexes } from "../terms/levels.ts";
import { pickRows } from "../terms/slots.ts";
import { pickFloats } from "./floats.ts";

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

function allInModelUnits(target: NumberTarget, values: Float64Array): Float64Array {
  const converted = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) converted[row] = toModelUnits(target, values[row]);
  return converted;
}

/** The transformed target, or the index of the class, for these rows. */
export function targetValues(target: TargetPlan, column: Column, cells: Cells, rows: Uint16Array): Float64Array {
  if (target.kind === "number") {
    const floats = pickFloats(cells as NumberCells, rows);
    const isPlain = !target.log1p && target.shift === 0 && target.scale === 1;
    return isPlain ? floats.slice() : allInModelUnits(target, floats);
  }
  const { codes, dictionary } = asLevels(cells, column);
  const spellings = new Map([...target.classes.map((name, index) => [name, index] as const), ...target.aliases]);
  const classOf = levelIndexes(dictionary, spellings);
  const values = new Float64Array(rows.length);
  addByCode(
    values,
    pickRows(codes, rows),
    Float64Array.from(classOf, (index) => index ?? Number.NaN),
  );
  return values;
}
