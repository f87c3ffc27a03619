import { missingCode } from "../table/cells.ts";
import type { NumberCells } from "../table/types.ts";
import type { Summary } from "./summary.ts";

/** One number column. Infinite cells are counted apart and enter nothing else. */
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
  /** Leaves `squares` and `cubes` without meaning, and saves most of the work. */
  meanOnly?: boolean;
}

function empty(): NumberStats {
  return { count: 0, infinite: 0, min: Infinity, max: -Infinity, mean: 0, squares: 0, cubes: 0 };
}

function merge(a: NumberStats, b: NumberStats): NumberStats {
  const infinite = a.infinite + b.infinite;
  if (a.count === 0 || b.count === 0) return { ...(a.count === 0 ? b : a), infinite };
  const count = a.count + b.count;
  const gap = b.mean - a.mean;
  const paired = (a.count * b.count) / count;
  return {
    count,
    infinite,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + (gap * b.count) / count,
    squares: a.squares + b.squares + gap * gap * paired,
    cubes:
      a.cubes +
      b.cubes +
      (gap ** 3 * paired * (a.count - b.count) + 3 * gap * (a.count * b.squares - b.count * a.squares)) / count,
  };
}

function ofRows({ cells: { values, base, divisor }, rows, meanOnly }: NumberRows): NumberStats {
  const missing = missingCode(values);
  let [count, infinite, min, max, sum, pivot] = [0, 0, Infinity, -Infinity, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    if (value === missing) continue;
    if (value - value !== 0) {
      if (!Number.isNaN(value)) infinite++;
      continue;
    }
    if (count++ === 0) pivot = value;
    sum += value - pivot;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (count === 0) return { ...empty(), infinite };
  const mean = pivot + sum / count;
  let [squares, cubes] = [0, 0];
  for (let i = 0; i < rows.length && !meanOnly; i++) {
    const deviation = values[rows[i]] - mean;
    if (values[rows[i]] === missing || deviation - deviation !== 0) continue;
    squares += deviation * deviation;
    cubes += deviation * deviation * deviation;
  }
  const decoded = (code: number) => (base + code) / divisor;
  const shape = { squares: squares / divisor ** 2, cubes: cubes / divisor ** 3 };
  return { count, infinite, min: decoded(min), max: decoded(max), mean: decoded(mean), ...shape };
}

export const numberStats: Summary<NumberStats, NumberRows> = {
  empty,
  add: (value, rows) => merge(value, ofRows(rows)),
  merge,
};
