import { triangle } from "../kernels/floats.ts";
import { Gram } from "../kernels/gram.ts";
import { type Spread, spread } from "./spread.ts";
import type { Summary } from "./summary.ts";

/** A pair's variance below this share of the column's has suffered cancellation, and is computed again directly. */
const MIN_SHARE = 1e-5;
/** Rows; the two means; the two sums of squared deviations; the co-moment. */
const FIELDS = 6;

/** Moments of each pair of columns (i, j < i), on the rows that have both, from `FIELDS * (triangle(i - 1) + j)`. */
export type Pairwise = Float64Array;

/** Reused between calls, because a wide table asks for thousands of pairs. */
let scratch = new Float64Array(0);

/** The moments of two columns on the rows where both are finite. */
export function pairSpread(x: Float64Array, y: Float64Array): Spread {
  const stride = x.length;
  if (scratch.length < 2 * stride) scratch = new Float64Array(2 * stride);
  const values = scratch;
  let rows = 0;
  for (let row = 0; row < stride; row++) {
    if (!Number.isFinite(x[row]) || !Number.isFinite(y[row])) continue;
    values[rows] = x[row];
    values[stride + rows++] = y[row];
  }
  return spread.add(spread.empty(2), { values, stride, rows });
}

/** A column minus its mean, with 0 for missing cells. */
interface Centred {
  values: Float64Array;
  present: Uint8Array;
  mean: number;
}

function centre(column: Float64Array): Centred {
  const [values, present] = [new Float64Array(column.length), new Uint8Array(column.length)];
  const pivot = column.find(Number.isFinite) ?? 0;
  let sum = 0;
  let rows = 0;
  for (let row = 0; row < column.length; row++) {
    if (!Number.isFinite(column[row])) continue;
    present[row] = 1;
    sum += column[row] - pivot;
    rows++;
  }
  const mean = pivot + sum / Math.max(1, rows);
  for (let row = 0; row < column.length; row++) if (present[row]) values[row] = column[row] - mean;
  return { values, present, mean };
}

/** For each column: the number of cells present, their sum and their sum of squares, on these rows. */
function sumsOn(columns: Centred[], rows: Uint32Array): Float64Array {
  const sums = new Float64Array(3 * columns.length);
  columns.forEach(({ values, present }, j) => {
    let cells = 0;
    let sum = 0;
    let squares = 0;
    for (let i = 0; i < rows.length; i++) {
      const value = values[rows[i]];
      cells += present[rows[i]];
      sum += value;
      squares += value * value;
    }
    sums[3 * j] = cells;
    sums[3 * j + 1] = sum;
    sums[3 * j + 2] = squares;
  });
  return sums;
}

function rowsWhere(flags: Uint8Array, flag: number): Uint32Array {
  const rows = new Uint32Array(flags.length);
  let found = 0;
  for (let row = 0; row < flags.length; row++) if (flags[row] === flag) rows[found++] = row;
  return rows.subarray(0, found);
}

/** For each column, `sumsOn` the rows where it is present. Columns that miss the same rows share the result. */
function sumsWherePresent(columns: Centred[]): Float64Array[] {
  const everyRow = new Uint32Array(columns[0].values.length).map((_, row) => row);
  const all = sumsOn(columns, everyRow);
  const byPattern = new Map<string, Float64Array>();
  return columns.map(({ present }, j) => {
    if (all[3 * j] === everyRow.length) return all;
    const key = Buffer.from(present.buffer).toString("latin1");
    if (!byPattern.has(key)) {
      const rarer = Number(2 * all[3 * j] < everyRow.length);
      const sums = sumsOn(columns, rowsWhere(present, rarer));
      byPattern.set(key, rarer === 1 ? sums : sums.map((sum, at) => all[at] - sum));
    }
    return byPattern.get(key) as Float64Array;
  });
}

/** The lower triangle of X'X. The kernel centres again, which changes nothing: the means are 0. */
function products(columns: Centred[]): Float64Array {
  const gram = new Gram({ columns: columns.length });
  const rows = columns[0].values.length;
  for (let start = 0; start < rows; start += gram.stride) {
    const end = Math.min(rows, start + gram.stride);
    for (const [j, { values }] of columns.entries()) gram.panel.set(values.subarray(start, end), j * gram.stride);
    gram.add(0, end - start);
  }
  return gram.finish(0).products;
}

function ofColumns(raw: Float64Array[]): Pairwise {
  const pairs = pairwise.empty(raw.length);
  if (raw.length < 2 || raw[0].length === 0) return pairs;
  const columns = raw.map(centre);
  const [sums, gram] = [sumsWherePresent(columns), products(columns)];
  for (let i = 1, at = 0; i < raw.length; i++) {
    for (let j = 0; j < i; j++, at += FIELDS) {
      const rows = sums[j][3 * i];
      if (rows === 0) continue;
      const x = sums[j][3 * i + 1] / rows;
      const y = sums[i][3 * j + 1] / rows;
      const xx = sums[j][3 * i + 2] - rows * x * x;
      const yy = sums[i][3 * j + 2] - rows * y * y;
      if (xx < MIN_SHARE * sums[i][3 * i + 2] || yy < MIN_SHARE * sums[j][3 * j + 2]) {
        const direct = pairSpread(raw[i], raw[j]);
        pairs.set([rows, ...direct.mean, ...direct.squares, direct.products[0]], at);
      } else {
        pairs[at] = rows;
        pairs[at + 1] = columns[i].mean + x;
        pairs[at + 2] = columns[j].mean + y;
        pairs[at + 3] = xx;
        pairs[at + 4] = yy;
        pairs[at + 5] = gram[triangle(i) + j] - rows * x * y;
      }
    }
  }
  return pairs;
}

/** Chan's update for each pair. */
function merge(earlier: Pairwise, later: Pairwise): Pairwise {
  for (let at = 0; at < earlier.length; at += FIELDS) {
    if (later[at] === 0) continue;
    const share = later[at] / (earlier[at] + later[at]);
    const paired = earlier[at] * share;
    const x = later[at + 1] - earlier[at + 1];
    const y = later[at + 2] - earlier[at + 2];
    earlier[at] += later[at];
    earlier[at + 1] += share * x;
    earlier[at + 2] += share * y;
    earlier[at + 3] += later[at + 3] + paired * x * x;
    earlier[at + 4] += later[at + 4] + paired * y * y;
    earlier[at + 5] += later[at + 5] + paired * x * y;
  }
  return earlier;
}

/** `add` takes columns of equal length. A cell that is not finite counts as missing. */
export const pairwise: Summary<Pairwise, Float64Array[], number> = {
  empty: (columns) => new Float64Array(FIELDS * triangle(columns - 1)),
  add: (value, columns) => merge(value, ofColumns(columns)),
  merge,
};

/** Pearson's r from centred sums; NaN unless both vary. */
export function pearson(xy: number, xx: number, yy: number): number {
  return xx > 0 && yy > 0 ? Math.max(-1, Math.min(1, xy / Math.sqrt(xx) / Math.sqrt(yy))) : Number.NaN;
}

/** The correlation of two different columns. */
export function pairCorrelation(pairs: Pairwise, i: number, j: number): number {
  const at = FIELDS * (triangle(Math.max(i, j) - 1) + Math.min(i, j));
  return pearson(pairs[at + 5], pairs[at + 3], pairs[at + 4]);
}
