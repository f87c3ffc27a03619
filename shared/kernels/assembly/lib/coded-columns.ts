// A column is the address of its cells and their width in bytes, then four floats: base, divisor, fill, missing code.
// The loops load their constants from there, because V8 would recompute other values in every iteration.
export const COLUMN_BYTES: usize = 40;

const TWO_TO_52 = memory.data<f64>([4503599627370496, 4503599627370496]);

function cellAt<Cell>(cells: usize, order: usize, place: usize): usize {
  return cells + (load<u16>(order + 2 * place) as usize) * sizeof<Cell>();
}

function codePair<Code>(cells: usize, order: usize, place: usize): v128 {
  const first = i32x4.splat(load<Code>(cellAt<Code>(cells, order, place)) as i32);
  const both = i32x4.replace_lane(first, 1, load<Code>(cellAt<Code>(cells, order, place + 1)) as i32);
  return sizeof<Code>() < 4 ? f64x2.convert_low_i32x4_s(both) : f64x2.convert_low_i32x4_u(both);
}

/** Four neighbouring codes. */
function codeRun<Code>(cells: usize): v128 {
  if (sizeof<Code>() === 4) return v128.load(cells);
  return sizeof<Code>() === 2 ? v128.load16x4_u(cells) : i32x4.extend_low_i16x8_u(v128.load8x8_u(cells));
}

/** Whether each of the rows follows the one before it, so that they can be loaded together. */
export function isRun(order: usize, rows: usize): bool {
  for (const last = order + (rows << 1) - 2; order < last; order += 2) {
    if (load<u16>(order, 2) - load<u16>(order) !== 1) return false;
  }
  return true;
}

/** The numbers that two codes stand for. */
function valuesOf(codes: v128, base: v128, divisor: v128, divides: bool, missing: v128, fill: v128): v128 {
  const whole = f64x2.add(codes, base);
  return v128.bitselect(fill, divides ? f64x2.div(whole, divisor) : whole, f64x2.eq(codes, missing));
}

function decodeRun<Code>(column: usize, first: usize, rows: usize, out: usize): void {
  const base = v128.load64_splat(column, 8);
  const divisor = v128.load64_splat(column, 16);
  const fill = v128.load64_splat(column, 24);
  const missing = v128.load64_splat(column, 32);
  // A code in the low half of the float 2^52 adds itself to it.
  const offset = v128.load(TWO_TO_52);
  const highHalves = i32x4.shuffle(offset, offset, 1, 1, 3, 3);
  const divides = load<f64>(column, 16) !== 1;
  let cells = (load<u32>(column) as usize) + first * sizeof<Code>();
  for (const end = out + (rows << 3); out < end; out += 32, cells += 4 * sizeof<Code>()) {
    const codes = inline.always(codeRun<Code>(cells));
    const lowCodes = f64x2.sub(i32x4.shuffle(codes, highHalves, 0, 4, 1, 5), offset);
    const highCodes = f64x2.sub(i32x4.shuffle(codes, highHalves, 2, 6, 3, 7), offset);
    v128.store(out, inline.always(valuesOf(lowCodes, base, divisor, divides, missing, fill)));
    v128.store(out, inline.always(valuesOf(highCodes, base, divisor, divides, missing, fill)), 16);
  }
}

/** As `decodeColumn`, for rows that pass `isRun`. */
export function decodeColumnRun(column: usize, order: usize, rows: usize, out: usize): void {
  const width = load<u32>(column, 4);
  const first = load<u16>(order) as usize;
  if (width === 8) decodeFloats(column, order, rows, out);
  else if (width === 4) inline.always(decodeRun<u32>(column, first, rows, out));
  else if (width === 2) inline.always(decodeRun<u16>(column, first, rows, out));
  else inline.always(decodeRun<u8>(column, first, rows, out));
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
    v128.store(out, inline.always(valuesOf(first, base, divisor, divides, missing, fill)));
    v128.store(out, inline.always(valuesOf(second, base, divisor, divides, missing, fill)), 16);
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
