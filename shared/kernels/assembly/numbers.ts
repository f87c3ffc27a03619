import { addScaled, plusProduct, sumLanes } from "./lib/tiles";

// A column is the address of its cells and their width in bytes, then four floats: base, divisor, fill, missing code.
// The loops load their constants from there, because V8 would recompute other values in every iteration.
const COLUMN_BYTES: usize = 40;

function cellAt<Cell>(cells: usize, order: usize, place: usize): usize {
  return cells + (load<u16>(order + 2 * place) as usize) * sizeof<Cell>();
}

function codePair<Code>(cells: usize, order: usize, place: usize): v128 {
  const first = i32x4.splat(load<Code>(cellAt<Code>(cells, order, place)) as i32);
  const both = i32x4.replace_lane(first, 1, load<Code>(cellAt<Code>(cells, order, place + 1)) as i32);
  return sizeof<Code>() < 4 ? f64x2.convert_low_i32x4_s(both) : f64x2.convert_low_i32x4_u(both);
}

function decodeCodes<Code>(column: usize, order: usize, rows: usize, out: usize, divides: bool): void {
  const cells = load<u32>(column) as usize;
  const base = v128.load64_splat(column, 8);
  const divisor = v128.load64_splat(column, 16);
  const fill = v128.load64_splat(column, 24);
  const missing = v128.load64_splat(column, 32);
  for (const end = order + (rows << 1); order < end; order += 8, out += 32) {
    const first = inline.always(codePair<Code>(cells, order, 0));
    const second = inline.always(codePair<Code>(cells, order, 2));
    let low = f64x2.add(first, base);
    let high = f64x2.add(second, base);
    if (divides) {
      low = f64x2.div(low, divisor);
      high = f64x2.div(high, divisor);
    }
    v128.store(out, v128.bitselect(fill, low, f64x2.eq(first, missing)));
    v128.store(out, v128.bitselect(fill, high, f64x2.eq(second, missing)), 16);
  }
}

function decodeFloats(column: usize, order: usize, rows: usize, out: usize): void {
  const cells = load<u32>(column) as usize;
  const fill = v128.load64_splat(column, 24);
  for (const end = order + (rows << 1); order < end; order += 4, out += 16) {
    const low = v128.load64_splat(cellAt<f64>(cells, order, 0));
    const values = f64x2.replace_lane(low, 1, load<f64>(cellAt<f64>(cells, order, 1)));
    const zeroIfFinite = f64x2.sub(values, values);
    v128.store(out, v128.bitselect(values, fill, f64x2.eq(zeroIfFinite, zeroIfFinite)));
  }
}

/** Writes the rows `order` of a column as floats, its fill where they are not finite. It may run three rows over. */
export function decodeColumn(column: usize, order: usize, rows: usize, out: usize): void {
  const width = load<u32>(column, 4);
  if (width === 8) decodeFloats(column, order, rows, out);
  else if (load<f64>(column, 16) === 1) inline.always(decodeByWidth(width, column, order, rows, out, false));
  else inline.always(decodeByWidth(width, column, order, rows, out, true));
}

function decodeByWidth(width: u32, column: usize, order: usize, rows: usize, out: usize, divides: bool): void {
  if (width === 1) inline.always(decodeCodes<u8>(column, order, rows, out, divides));
  else if (width === 2) inline.always(decodeCodes<u16>(column, order, rows, out, divides));
  else inline.always(decodeCodes<u32>(column, order, rows, out, divides));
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

function tally<Code>(cells: usize, mask: usize, groups: usize, out: usize): void {
  const missing = v128.load(out);
  let count = 0;
  let sum = i32x4.splat(0);
  let lowest = i16x8.splat(-1);
  let highest = sum;
  for (const end = mask + (groups << 4); mask < end; mask += 16, cells += 8 * sizeof<Code>()) {
    const codes = sizeof<Code>() === 1 ? v128.load8x8_u(cells) : v128.load(cells);
    const present = v128.andnot(v128.load(mask), i16x8.eq(codes, missing));
    const chosen = v128.and(codes, present);
    count += popcnt(i8x16.bitmask(present));
    sum = i32x4.add(sum, i32x4.extadd_pairwise_i16x8_u(chosen));
    lowest = i16x8.min_u(lowest, v128.or(codes, v128.not(present)));
    highest = i16x8.max_u(highest, chosen);
  }
  v128.store(out, lowest);
  v128.store(out, highest, 16);
  v128.store(out, sum, 32);
  store<u32>(out, count >> 1, 48);
}

/**
 * Over the codes of one or two bytes whose 16-bit `mask` is set, in groups of 8. `out` holds the missing code 8 times,
 * and gets 8 minima, 8 maxima, 4 sums and the count.
 */
export function tallyCodes(cells: usize, width: usize, mask: usize, groups: usize, out: usize): void {
  if (width === 1) tally<u8>(cells, mask, groups, out);
  else tally<u16>(cells, mask, groups, out);
}

/** out += weights . terms, for `pairs` of rows. Four terms at a time save loads and stores. */
export function addTerms(out: usize, pairs: usize, cells: usize, stride: usize, weights: usize, terms: usize): void {
  const end = out + (pairs << 4);
  for (; terms >= 4; terms -= 4, cells += stride << 2, weights += 32) {
    const w0 = v128.load64_splat(weights);
    const w1 = v128.load64_splat(weights, 8);
    const w2 = v128.load64_splat(weights, 16);
    const w3 = v128.load64_splat(weights, 24);
    for (let to = out, at = cells; to < end; to += 16, at += 16) {
      const third = at + 2 * stride;
      const firstTwo = plusProduct(f64x2.mul(w0, v128.load(at)), w1, v128.load(at + stride));
      const lastTwo = plusProduct(f64x2.mul(w2, v128.load(third)), w3, v128.load(third + stride));
      v128.store(to, f64x2.add(v128.load(to), f64x2.add(firstTwo, lastTwo)));
    }
  }
  for (; terms > 0; terms--, cells += stride, weights += 8) addScaled(out, cells, load<f64>(weights), pairs << 1);
}
