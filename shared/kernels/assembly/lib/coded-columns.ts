// A column is the address of its cells and their width in bytes, then four floats: base, divisor, fill, missing code.
// The loops load their constants from there, because V8 would recompute other values in every iteration.
export const COLUMN_BYTES: usize = 40;

export function cellAt<Cell>(cells: usize, order: usize, place: usize): usize {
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
