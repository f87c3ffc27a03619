import { tallyBytes, tallyShorts, tallyWords } from "./lib/code-tally";
import { COLUMN_BYTES, decodeColumn, decodeColumnRun, isRun } from "./lib/coded-columns";
import { addScaled, at, plusProduct, put, sumLanes } from "./lib/tiles";

// Exported so that they stay functions of their own, which the engine optimises after a few calls.
export { decodeColumn, decodeColumnRun, tallyBytes, tallyShorts, tallyWords };

/** Column `j` goes to float `j * rows` of `out`. */
export function decodeColumns(columns: usize, count: usize, order: usize, rows: usize, out: usize): void {
  const inOneRun = isRun(order, rows);
  for (const end = columns + count * COLUMN_BYTES; columns < end; columns += COLUMN_BYTES, out += rows << 3) {
    if (inOneRun) decodeColumnRun(columns, order, rows, out);
    else decodeColumn(columns, order, rows, out);
  }
}

/** Stores the count, the sum of deviations from `pivot`, the minimum and the maximum of floats that are not NaN. */
export function summarise(floats: usize, pairs: usize, pivot: f64, out: usize): void {
  const pivots = f64x2.splat(pivot);
  let count = i64x2.splat(0);
  let sum = f64x2.splat(0);
  let lowest = pivots;
  let highest = pivots;
  for (const end = floats + (pairs << 4); floats < end; floats += 16) {
    const values = v128.load(floats);
    const present = f64x2.eq(values, values);
    count = i64x2.sub(count, present);
    sum = f64x2.add(sum, v128.and(f64x2.sub(values, pivots), present));
    lowest = f64x2.pmin(lowest, values);
    highest = f64x2.pmax(highest, values);
  }
  store<f64>(out, (i64x2.extract_lane(count, 0) + i64x2.extract_lane(count, 1)) as f64);
  store<f64>(out, sumLanes(sum), 8);
  store<f64>(out, min(f64x2.extract_lane(lowest, 0), f64x2.extract_lane(lowest, 1)), 16);
  store<f64>(out, max(f64x2.extract_lane(highest, 0), f64x2.extract_lane(highest, 1)), 24);
}

/** Stores the sums of the squared and the cubed deviations from `mean` of floats that are not NaN. */
export function sumPowers(floats: usize, pairs: usize, mean: f64, out: usize): void {
  const means = f64x2.splat(mean);
  let squares = f64x2.splat(0);
  let cubes = squares;
  for (const end = floats + (pairs << 4); floats < end; floats += 16) {
    const values = v128.load(floats);
    const deviations = v128.and(f64x2.sub(values, means), f64x2.eq(values, values));
    const squared = f64x2.mul(deviations, deviations);
    squares = f64x2.add(squares, squared);
    cubes = f64x2.add(cubes, f64x2.mul(squared, deviations));
  }
  store<f64>(out, sumLanes(squares));
  store<f64>(out, sumLanes(cubes), 8);
}

/** Sets the bytes of these rows in a mask. */
export function maskRows(mask: usize, order: usize, rows: usize): void {
  for (const end = order + (rows << 1); order < end; order += 2) store<u8>(mask + load<u16>(order), 255);
}

/** out += weights . terms, for `pairs` of rows. Four terms at a time save loads and stores. */
export function addTerms(out: usize, pairs: usize, cells: usize, stride: usize, weights: usize, terms: usize): void {
  const end = out + (pairs << 4);
  for (; terms >= 4; terms -= 4, cells += stride << 2, weights += 32) {
    const w0 = v128.load64_splat(weights);
    const w1 = v128.load64_splat(weights, 8);
    const w2 = v128.load64_splat(weights, 16);
    const w3 = v128.load64_splat(weights, 24);
    for (let to = out, cell = cells; to < end; to += 16, cell += 16) {
      const third = cell + 2 * stride;
      const firstTwo = plusProduct(f64x2.mul(w0, v128.load(cell)), w1, v128.load(cell + stride));
      const lastTwo = plusProduct(f64x2.mul(w2, v128.load(third)), w3, v128.load(third + stride));
      v128.store(to, f64x2.add(v128.load(to), f64x2.add(firstTwo, lastTwo)));
    }
  }
  for (; terms > 0; terms--, cells += stride, weights += 8) addScaled(out, cells, load<f64>(weights), pairs << 1);
}

/** For each of four columns of bytes, the weighted value of every code. */
const tables = memory.data(4 * 2048, 16);
const FIRST_CODES = memory.data<f64>([0, 1, 2, 2]);
/** With fewer rows, the tables cost more than they save. */
const MIN_TABLED_ROWS: usize = 256;
const DECODED_ROWS: usize = 512;

export function fillTable(table: usize, column: usize, weight: usize): void {
  const base = v128.load64_splat(column, 8);
  const divisor = v128.load64_splat(column, 16);
  const weights = v128.load64_splat(weight);
  const step = v128.load(FIRST_CODES, 16);
  const divides = at(column, 2) !== 1;
  for (let to = table, codes = v128.load(FIRST_CODES); to < table + 2048; to += 16, codes = f64x2.add(codes, step)) {
    let values = f64x2.add(codes, base);
    if (divides) values = f64x2.div(values, divisor);
    v128.store(to, f64x2.mul(weights, values));
  }
  put(table, 255, at(weight, 0) * at(column, 3));
}

/** Does for four columns of bytes what `addTerms` does for their floats. */
export function addFromTables(out: usize, order: usize, rows: usize, a: usize, b: usize, c: usize, d: usize): void {
  for (const end = out + (rows << 3); out < end; out += 8, order += 2) {
    const row = load<u16>(order) as usize;
    const first = load<f64>((load<u8>(a + row) as usize) << 3, tables);
    const second = load<f64>((load<u8>(b + row) as usize) << 3, tables + 2048);
    const third = load<f64>((load<u8>(c + row) as usize) << 3, tables + 4096);
    const fourth = load<f64>((load<u8>(d + row) as usize) << 3, tables + 6144);
    store<f64>(out, load<f64>(out) + (first + second + (third + fourth)));
  }
}

function cellsOf(columns: usize, j: usize): usize {
  return load<u32>(columns + j * COLUMN_BYTES) as usize;
}

function areBytes(columns: usize): bool {
  for (let j: usize = 0; j < 4; j++) if (load<u32>(columns + j * COLUMN_BYTES, 4) !== 1) return false;
  return true;
}

/** out += weights . columns, on the rows `order`. It may run one row over. `scratch` holds four decoded columns. */
export function addWeightedColumns(
  out: usize,
  columns: usize,
  count: usize,
  order: usize,
  rows: usize,
  weights: usize,
  scratch: usize,
): void {
  for (let first: usize = 0; first < count; first += 4, columns += 4 * COLUMN_BYTES, weights += 32) {
    const terms = min<usize>(4, count - first);
    if (terms === 4 && rows >= MIN_TABLED_ROWS && areBytes(columns)) {
      for (let j: usize = 0; j < 4; j++) fillTable(tables + j * 2048, columns + j * COLUMN_BYTES, weights + 8 * j);
      addFromTables(
        out,
        order,
        rows,
        cellsOf(columns, 0),
        cellsOf(columns, 1),
        cellsOf(columns, 2),
        cellsOf(columns, 3),
      );
      continue;
    }
    for (let start: usize = 0; start < rows; start += DECODED_ROWS) {
      const pairs = (min(DECODED_ROWS, rows - start) + 1) >> 1;
      decodeColumns(columns, terms, order + 2 * start, pairs << 1, scratch);
      addTerms(out + 8 * start, pairs, scratch, pairs << 4, weights, terms);
    }
  }
}
