// On a panel of rows, a column is its origin plus a weighted sum of terms. A term is either a limb, which holds an
// integer of at most 2^10 in magnitude for each row, or a flag, which holds a bit. Term `j` is the first limb of column
// `j`. The further limbs follow, and the flags come last.
import { COLUMN_BYTES, decodeColumn } from "../coded-columns";
import { at, put } from "../tiles";

/** Sums of this many products of two limbs fit in 32 bits. */
export const MAX_ROWS: usize = 1024;
/** The extra cache line keeps the limbs from competing for the same sets of the cache. */
export const LIMB_BYTES: usize = 2 * MAX_ROWS + 64;
export const FLAG_BYTES: usize = MAX_ROWS / 8;
/** Five limbs of 11 bits hold more digits than a float does. */
const MAX_LIMBS = 5;
/** Decimals far from 0 are rounded noticeably as floats. They are summed as those floats, as everywhere else. */
const MAX_DECIMAL_BASE: f64 = 1048576;

const floats = memory.data(8 * (MAX_ROWS as i32) + 64, 16);
const constants = memory.data(4, 2);
const rawColumn = memory.data(COLUMN_BYTES as i32, 8);

/** The addresses of the arrays, which the caller writes, and the state of the panel. */
@unmanaged
export class Panel {
  limbs: usize;
  flags: usize;
  /** For each term: its column as a u32, and its weight there. */
  owners: usize;
  factors: usize;
  /** The same for each flag, until the limbs have been counted. */
  flagOwners: usize;
  flagFactors: usize;
  /** For each column. */
  origins: usize;
  sums: usize;
  /** The packed triangle of the columns' products. */
  products: usize;
  /** Room for the 32-bit products of some limbs, and of all flags, with all terms; and for the flags' lists of rows. */
  limbProducts: usize;
  flagProducts: usize;
  flagRows: usize;
  /** Room for 64 limbs row by row, and for a float of each column. */
  transposed: usize;
  row: usize;
  columns: usize;
  rows: usize;
  /** The caller reads these three. The last counts the rows that the flags mark, together. */
  limbCount: usize;
  flagCount: usize;
  markCount: usize;
}

/** Kernels take eight rows at a time. The limbs are 0 on the rows that this adds. */
export function depthOf(panel: Panel): usize {
  return (panel.rows + 7) & ~7;
}

export function sumWords(words: v128): i32 {
  const halves = i32x4.add(words, i32x4.shuffle(words, words, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

/** Subtracts `pivot` from a limb that has been written, and makes it a term of a column. */
export function addLimb(panel: Panel, term: usize, column: usize, factor: f64, pivot: i32): void {
  const limb = panel.limbs + term * LIMB_BYTES;
  for (let row = panel.rows; row < depthOf(panel); row++) store<i16>(limb + 2 * row, pivot);
  const pivots = i16x8.splat(pivot as i16);
  let sum = i32x4.splat(0);
  for (let cell = limb, end = limb + 2 * depthOf(panel); cell < end; cell += 16) {
    const values = i16x8.sub(v128.load(cell), pivots);
    v128.store(cell, values);
    sum = i32x4.add(sum, i32x4.extadd_pairwise_i16x8_s(values));
  }
  store<u32>(panel.owners + 4 * term, column);
  put(panel.factors, term, factor);
  put(panel.sums, column, at(panel.sums, column) + factor * (sumWords(sum) as f64));
}

/** Writes the nearest multiples of `unit` as a limb, and leaves the remainders. Says whether there are any. */
export function takeLimb(limb: usize, depth: usize, unit: f64): bool {
  // Adding 1.5 * 2^52 units rounds to whole units, and leaves their number in the low bits.
  const rounder = f64x2.splat(6755399441055744 * unit);
  let rest = i32x4.splat(0);
  for (let cell = floats, end = floats + 8 * depth; cell < end; cell += 32, limb += 8) {
    const low = f64x2.add(v128.load(cell), rounder);
    const high = f64x2.add(v128.load(cell, 16), rounder);
    const lowRest = f64x2.sub(v128.load(cell), f64x2.sub(low, rounder));
    const highRest = f64x2.sub(v128.load(cell, 16), f64x2.sub(high, rounder));
    v128.store(cell, lowRest);
    v128.store(cell, highRest, 16);
    rest = v128.or(rest, v128.or(lowRest, highRest));
    const words = i32x4.shuffle(low, high, 0, 2, 4, 6);
    v128.store64_lane(limb, i16x8.narrow_i32x4_s(words, words), 0);
  }
  return v128.any_true(f64x2.abs(rest));
}

/** Makes limbs of `factor` times the floats' deviations from that of one row: as few as hold all their digits. */
export function splitFloats(panel: Panel, column: usize, pivotRow: usize, factor: f64): void {
  const depth = depthOf(panel);
  for (let row = panel.rows; row < depth; row++) put(floats, row, at(floats, pivotRow));
  const pivots = v128.load64_splat(floats + 8 * pivotRow);
  let largest = f64x2.splat(1e-280);
  for (let cell = floats, end = floats + 8 * depth; cell < end; cell += 32) {
    const low = f64x2.sub(v128.load(cell), pivots);
    const high = f64x2.sub(v128.load(cell, 16), pivots);
    v128.store(cell, low);
    v128.store(cell, high, 16);
    largest = f64x2.pmax(largest, f64x2.pmax(f64x2.abs(low), f64x2.abs(high)));
  }
  const bits = reinterpret<u64>(max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1)));
  // The greatest power of two that is not above the largest deviation is 2^9 units.
  let unit = reinterpret<f64>((bits >> 52) << 52) / 512;
  for (let limbs = 1, term = column; ; limbs++, term = panel.limbCount++, unit /= 2048) {
    const hasRest = takeLimb(panel.limbs + term * LIMB_BYTES, depth, unit);
    addLimb(panel, term, column, factor * unit, 0);
    if (!hasRest || limbs === MAX_LIMBS) return;
  }
}

/** Writes the rows `order` of a column of bytes as a limb, with `fill` for a gap, and marks the gaps. */
export function gatherBytes(cells: usize, order: usize, depth: usize, fill: i32, limb: usize, flag: usize): void {
  const end = limb + 2 * depth;
  for (let to = limb; to < end; to += 16, order += 16) {
    store<u16>(to, load<u8>(cells + load<u16>(order)));
    store<u16>(to, load<u8>(cells + load<u16>(order, 2)), 2);
    store<u16>(to, load<u8>(cells + load<u16>(order, 4)), 4);
    store<u16>(to, load<u8>(cells + load<u16>(order, 6)), 6);
    store<u16>(to, load<u8>(cells + load<u16>(order, 8)), 8);
    store<u16>(to, load<u8>(cells + load<u16>(order, 10)), 10);
    store<u16>(to, load<u8>(cells + load<u16>(order, 12)), 12);
    store<u16>(to, load<u8>(cells + load<u16>(order, 14)), 14);
  }
  store<u16>(constants, 255);
  store<u16>(constants, 255 - fill, 2);
  const missing = v128.load16_splat(constants);
  const toFill = v128.load16_splat(constants, 2);
  for (; limb < end; limb += 16, flag++) {
    const codes = v128.load(limb);
    const isGap = i16x8.eq(codes, missing);
    v128.store(limb, i16x8.sub(codes, v128.and(isGap, toFill)));
    store<u8>(flag, i16x8.bitmask(isGap));
  }
}

/** The same for wider codes, which it writes as floats. */
export function gatherCodes(column: usize, order: usize, depth: usize, fill: f64, flag: usize): void {
  memory.copy(rawColumn, column, COLUMN_BYTES);
  put(rawColumn, 1, 0);
  put(rawColumn, 2, 1);
  put(rawColumn, 3, -1);
  decodeColumn(rawColumn, order, depth, floats);
  const fills = f64x2.splat(fill);
  for (let cell = floats, end = floats + 8 * depth; cell < end; flag++) {
    let gaps = 0;
    for (let row = 0; row < 8; row += 2, cell += 16) {
      const codes = v128.load(cell);
      const isGap = f64x2.lt(codes, f64x2.splat(0));
      v128.store(cell, v128.bitselect(fills, codes, isGap));
      gaps |= i64x2.bitmask(isGap) << row;
    }
    store<u8>(flag, gaps);
  }
}

/** Clears a flag's bits past the last row, and counts the others. `inverse` is all ones to turn them over first. */
export function trimFlag(flag: usize, rows: usize, inverse: u64): usize {
  let count: u64 = 0;
  for (let row: usize = 0; row < MAX_ROWS; row += 64, flag += 8) {
    const kept: u64 = row + 64 <= rows ? -1 : row < rows ? ((1 as u64) << ((rows - row) as u64)) - 1 : 0;
    const bits = (load<u64>(flag) ^ inverse) & kept;
    store<u64>(flag, bits);
    count += popcnt(bits);
  }
  return count as usize;
}

function firstUnflagged(flag: usize): usize {
  let row: usize = 0;
  while (load<u8>(flag + (row >> 3)) & (1 << ((row as i32) & 7))) row++;
  return row;
}

/**
 * A gap gets the code that is nearest to its fill, and a flag adds the remainder. Where most rows are gaps, the flag
 * marks the others and takes the remainder away.
 */
function splitCodes(panel: Panel, j: usize, column: usize, order: usize): void {
  const isBytes = load<u32>(column, 4) === 1;
  const base = at(column, 1);
  const divisor = at(column, 2);
  const fill = at(column, 3);
  const nearestCode = nearest(fill * divisor - base);
  const fillCode = nearestCode > 0 ? min(nearestCode, at(column, 4) - 1) : 0;
  const remainder = fill - (base + fillCode) / divisor;
  const limb = panel.limbs + j * LIMB_BYTES;
  const flag = panel.flags + panel.flagCount * FLAG_BYTES;
  if (isBytes) gatherBytes(load<u32>(column), order, depthOf(panel), fillCode as i32, limb, flag);
  else gatherCodes(column, order, depthOf(panel), fillCode, flag);

  let flagged = trimFlag(flag, panel.rows, 0);
  const isMostlyGaps = flagged > panel.rows >> 1;
  if (isMostlyGaps) flagged = trimFlag(flag, panel.rows, -1);
  const pivotRow = firstUnflagged(flag);
  const pivot = isBytes ? (load<i16>(limb + 2 * pivotRow) as f64) : at(floats, pivotRow);
  put(panel.origins, j, isMostlyGaps ? fill : (base + pivot) / divisor);
  if (isBytes) addLimb(panel, j, j, 1 / divisor, pivot as i32);
  else splitFloats(panel, j, pivotRow, 1 / divisor);
  if (flagged === 0 || remainder === 0) return;
  const factor = isMostlyGaps ? -remainder : remainder;
  panel.markCount += flagged;
  store<u32>(panel.flagOwners + 4 * panel.flagCount, j);
  put(panel.flagFactors, panel.flagCount++, factor);
  put(panel.sums, j, at(panel.sums, j) + factor * (flagged as f64));
}

/** Finds the origin, the terms and the sum of column `j`, on the rows `order`. */
export function splitColumn(panel: Panel, j: usize, column: usize, order: usize): void {
  put(panel.sums, j, 0);
  if (load<u32>(column, 4) < 8 && (at(column, 2) === 1 || abs(at(column, 1)) <= MAX_DECIMAL_BASE)) {
    splitCodes(panel, j, column, order);
  } else {
    decodeColumn(column, order, panel.rows, floats);
    put(panel.origins, j, at(floats, 0));
    splitFloats(panel, j, 0, 1);
  }
}
