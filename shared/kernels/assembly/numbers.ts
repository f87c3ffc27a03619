import { sumLanes } from "./lib/tiles";

// A column is described by five floats: the address of its cells, their width in bytes, base, divisor and fill.
const COLUMN_BYTES: usize = 40;

function codeAt<Code>(cells: usize, order: usize): u32 {
  return load<Code>(cells + (load<u16>(order) as usize) * sizeof<Code>()) as u32;
}

function decodePair(codes: v128, missing: v128, base: v128, divisor: v128, fill: v128, divides: bool): v128 {
  // Placing an integer in the low bits of 2^52 converts it with one subtraction.
  const floats = f64x2.sub(v128.or(codes, i64x2.splat(0x4330000000000000)), f64x2.splat(4503599627370496));
  let values = f64x2.add(floats, base);
  if (divides) values = f64x2.div(values, divisor);
  return v128.bitselect(fill, values, i64x2.eq(codes, missing));
}

function decodeCodes<Code>(column: usize, order: usize, rows: usize, out: usize): void {
  const cells = load<f64>(column) as usize;
  const missing = i64x2.splat(((1 as i64) << (8 * sizeof<Code>())) - 1);
  const base = v128.load64_splat(column, 16);
  const divisor = v128.load64_splat(column, 24);
  const fill = v128.load64_splat(column, 32);
  const divides = load<f64>(column, 24) !== 1;
  for (const end = order + (rows << 1); order < end; order += 8, out += 32) {
    const first =
      (inline.always(codeAt<Code>(cells, order)) as i64) |
      ((inline.always(codeAt<Code>(cells, order + 2)) as i64) << 32);
    const second =
      (inline.always(codeAt<Code>(cells, order + 4)) as i64) |
      ((inline.always(codeAt<Code>(cells, order + 6)) as i64) << 32);
    v128.store(
      out,
      inline.always(decodePair(i64x2.extend_low_i32x4_u(i64x2.splat(first)), missing, base, divisor, fill, divides)),
    );
    v128.store(
      out,
      inline.always(decodePair(i64x2.extend_low_i32x4_u(i64x2.splat(second)), missing, base, divisor, fill, divides)),
      16,
    );
  }
}

function isFinitePair(values: v128): v128 {
  return f64x2.lt(f64x2.abs(values), f64x2.splat(Infinity));
}

function decodeFloats(column: usize, order: usize, rows: usize, out: usize): void {
  const cells = load<f64>(column) as usize;
  const fill = v128.load64_splat(column, 32);
  for (const end = order + (rows << 1); order < end; order += 4, out += 16) {
    const low = v128.load64_zero(cells + ((load<u16>(order) as usize) << 3));
    const values = v128.load64_lane(cells + ((load<u16>(order, 2) as usize) << 3), low, 1);
    v128.store(out, v128.bitselect(values, fill, isFinitePair(values)));
  }
}

/** Writes the rows `order` of a column as floats, its fill where they are not finite. It may run three rows over. */
export function decodeColumn(column: usize, order: usize, rows: usize, out: usize): void {
  const width = load<f64>(column, 8);
  if (width === 1) decodeCodes<u8>(column, order, rows, out);
  else if (width === 2) decodeCodes<u16>(column, order, rows, out);
  else if (width === 4) decodeCodes<u32>(column, order, rows, out);
  else decodeFloats(column, order, rows, out);
}

/** Column `j` goes to float `j * rows` of `out`. */
export function decodeColumns(columns: usize, count: usize, order: usize, rows: usize, out: usize): void {
  for (let j: usize = 0; j < count; j++) decodeColumn(columns + j * COLUMN_BYTES, order, rows, out + ((j * rows) << 3));
}

/** Stores the count, the sum of deviations from `pivot`, the minimum and the maximum of floats that are not NaN. */
export function summarise(floats: usize, pairs: usize, pivot: f64, out: usize): void {
  const pivots = f64x2.splat(pivot);
  let count = i64x2.splat(0);
  let sum = f64x2.splat(0);
  let least = pivots;
  let most = pivots;
  for (const end = floats + (pairs << 4); floats < end; floats += 16) {
    const values = v128.load(floats);
    const present = f64x2.eq(values, values);
    count = i64x2.sub(count, present);
    sum = f64x2.add(sum, v128.and(f64x2.sub(values, pivots), present));
    least = f64x2.pmin(least, values);
    most = f64x2.pmax(most, values);
  }
  store<f64>(out, (i64x2.extract_lane(count, 0) + i64x2.extract_lane(count, 1)) as f64);
  store<f64>(out, sumLanes(sum), 8);
  store<f64>(out, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)), 16);
  store<f64>(out, max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)), 24);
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
