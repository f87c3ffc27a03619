// Any one cell of a number column. One that is no plain number counts as missing here, and gets a code in the
// column's dictionary.
import { parseDecimal, Shape, shape } from "./decimal";
import { cellEnd, cellStart, codeOfTrimmed, isMarker, keyOf, prepareDictionary, trim } from "./levels";
import { byteAt, Field, field, get, Mode, QUOTE, setField, Word } from "./state";

export function isMarkerValue(value: f64): bool {
  for (let marker: u32 = 0; marker < get(Word.MarkerValueCount); marker++) {
    if (load<f64>(get(Word.MarkerValues) + marker * 8) === value) return true;
  }
  return false;
}

function keepAsText(column: u32, row: u32): void {
  const length = cellEnd - cellStart;
  if (length === 0 || inline.always(isMarker(inline.always(keyOf(cellStart, length)), cellStart, length))) return;
  prepareDictionary(column);
  store<u16>(field(column, Field.Codes) + row * 2, codeOfTrimmed(column));
}

export function numberAt(column: u32, cell: u32, row: u32): f64 {
  let start = load<u32>(cell) + 1;
  let end = load<u32>(cell, 4);
  if (start >= end) return f64.NaN;
  const isBare = min(byteAt(start), byteAt(end - 1)) > QUOTE;
  if (!isBare) {
    inline.always(trim(start, end, Mode.Numbers));
    start = cellStart;
    end = cellEnd;
  }
  const value = inline.always(parseDecimal(start, end, field(column, Field.Mark)));
  // biome-ignore lint/suspicious/noSelfCompare: the test for NaN, without a call
  if (value !== value) {
    if (isBare) trim(start, end, Mode.Numbers);
    keepAsText(column, row);
    return value;
  }
  if (inline.always(isMarkerValue(value))) return f64.NaN;
  setField(column, Field.Marked, field(column, Field.Marked) + u32(shape === Shape.Marked));
  setField(column, Field.Ambiguous, field(column, Field.Ambiguous) + u32(shape === Shape.Ambiguous));
  return value;
}
