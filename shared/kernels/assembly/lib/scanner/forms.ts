// A number column starts each batch in the narrowest form, and widens at the first cell that needs it.
import { NO_INTEGER, NO_SHORT } from "./narrow";
import { numberAt } from "./number-cell";
import { Field, field, setField } from "./state";

export enum Form {
  /** Integers from 0 to 9999, in 16 bits. */
  Shorts,
  /** In 32 bits: each value times the column's `Scale`, which is a power of ten. */
  Scaled,
  Floats,
}

export const MAX_SCALED: f64 = 2e9;
const MAX_SCALE: f64 = 1e9;

/** These three rewrite the column's first `rows` rows. */
export function shortsToScaled(column: u32, rows: u32): void {
  const values = field(column, Field.Values);
  for (let row = i32(rows) - 1; row >= 0; row--) {
    const value = i32(load<u16>(values + row * 2));
    store<i32>(values + row * 4, value === NO_SHORT ? NO_INTEGER : value);
  }
  setField(column, Field.Form, Form.Scaled);
  setField(column, Field.Scale, 1);
}

export function scaledToFloats(column: u32, rows: u32): void {
  const values = field(column, Field.Values);
  const scale = f64(field(column, Field.Scale));
  for (let row = i32(rows) - 1; row >= 0; row--) {
    const value = load<i32>(values + row * 4);
    store<f64>(values + row * 8, value === NO_INTEGER ? f64.NaN : f64(value) / scale);
  }
  setField(column, Field.Form, Form.Floats);
}

/** False, with nothing changed, if a value would be too large. */
function rescale(column: u32, rows: u32, scale: f64): bool {
  const values = field(column, Field.Values);
  const factor = i32(scale) / i32(field(column, Field.Scale));
  for (let at = values; at < values + rows * 4; at += 4)
    if (load<i32>(at) !== NO_INTEGER && abs(f64(load<i32>(at))) * factor > MAX_SCALED) return false;
  for (let at = values; at < values + rows * 4; at += 4)
    if (load<i32>(at) !== NO_INTEGER) store<i32>(at, load<i32>(at) * factor);
  setField(column, Field.Scale, u32(scale));
  return true;
}

/** Stores any one cell in a scaled column. False if that changed the column's scale or form. */
export function storeCell(column: u32, cell: u32, row: u32): bool {
  const values = field(column, Field.Values);
  const value = numberAt(column, cell, row);
  if (!(abs(value) >= 0)) {
    store<i32>(values + row * 4, NO_INTEGER);
    return true;
  }
  if (abs(value) < 1e8) setField(column, Field.IsPadded, 1);
  const before = f64(field(column, Field.Scale));
  let scale = before;
  while (scale <= MAX_SCALE && nearest(value * scale) / scale !== value) scale *= 10;
  if (scale <= MAX_SCALE && abs(value * scale) <= MAX_SCALED && (scale === before || rescale(column, row, scale))) {
    store<i32>(values + row * 4, i32(nearest(value * scale)));
    return scale === before;
  }
  scaledToFloats(column, row);
  store<f64>(values + row * 8, value);
  return false;
}
