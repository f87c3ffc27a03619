import { tallyCodes } from "../kernels/code-tally.ts";
import { NumberDecoder } from "../kernels/numbers.ts";
import type { NumberCells } from "../table/types.ts";
import type { Summary } from "./summary.ts";

/** One number column. Infinite cells are counted separately, and left out of the other statistics. */
export interface NumberStats {
  count: number;
  infinite: number;
  min: number;
  max: number;
  mean: number;
  /** Sums of the squared and the cubed deviations from the mean. */
  squares: number;
  cubes: number;
}

export interface NumberRows {
  cells: NumberCells;
  rows: Uint16Array;
  /** Skips `squares` and `cubes`, which saves most of the work. Their values must then be ignored. */
  meanOnly?: boolean;
}

function empty(): NumberStats {
  return { count: 0, infinite: 0, min: Infinity, max: -Infinity, mean: 0, squares: 0, cubes: 0 };
}

function merge(a: NumberStats, b: NumberStats): NumberStats {
  const infinite = a.infinite + b.infinite;
  if (a.count === 0 || b.count === 0) return { ...(a.count === 0 ? b : a), infinite };
  const count = a.count + b.count;
  const delta = b.mean - a.mean;
  const paired = (a.count * b.count) / count;
  return {
    count,
    infinite,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + (delta * b.count) / count,
    squares: a.squares + b.squares + delta * delta * paired,
    cubes:
      a.cubes +
      b.cubes +
      (delta ** 3 * paired * (a.count - b.count) + 3 * delta * (a.count * b.squares - b.count * a.squares)) / count,
  };
}

let decoder: NumberDecoder | undefined;

function ofRows({ cells, rows, meanOnly }: NumberRows): NumberStats {
  const { values, base, divisor } = cells;
  if (meanOnly && !(values instanceof Float64Array)) {
    const { count, sum, lowest, highest } = tallyCodes(values, rows);
    if (count === 0) return empty();
    const [min, max, mean] = [(base + lowest) / divisor, (base + highest) / divisor, (base + sum / count) / divisor];
    return { count, infinite: 0, min, max, mean, squares: 0, cubes: 0 };
  }
  decoder ??= new NumberDecoder();
  const finite = decoder.describe(cells, rows, !meanOnly) ?? empty();
  let infinite = 0;
  if (cells.values instanceof Float64Array && finite.count < rows.length) {
    for (let i = 0; i < rows.length; i++) if (Math.abs(cells.values[rows[i]]) === Infinity) infinite++;
  }
  return { ...finite, infinite };
}

export const numberStats: Summary<NumberStats, NumberRows> = {
  empty,
  add: (value, rows) => merge(value, ofRows(rows)),
  merge,
};
