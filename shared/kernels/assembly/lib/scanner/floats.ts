import { tenTo } from "./decimal";
import { FROM_END, HUNDREDS, held, MYRIADS, TENS } from "./digits";
import { isMarkerValue, numberAt } from "./number-cell";
import { byteAt, Field, field, get, setField, Word } from "./state";

/** Reads a cell of up to 15 digits and a mark in one vector, and leaves any other to `numberAt`. */
export function readFloats(column: u32, index: u32, stride: u32, firstRow: u32, from: u32, rows: u32): void {
  const values = field(column, Field.Values) + firstRow * 8;
  const fromEnd = held(i64x2(0x08090a0b0c0d0e0f, FROM_END));
  const hundreds = held(i32x4.splat(HUNDREDS));
  const myriads = held(i32x4.splat(MYRIADS));
  const zeros = held(i8x16.splat(48));
  const nines = held(i8x16.splat(9));
  const tens = held(i16x8.splat(TENS));
  const marks = held(i8x16.splat(i8(field(column, Field.Mark))));
  const hasMarkers = get(Word.MarkerValueCount) > 0;
  let marked: u32 = 0;
  let ambiguous: u32 = 0;
  for (let row = from, cell = index + from * stride; row < rows; row++, cell += stride) {
    const start = load<u32>(cell) + 1;
    const end = load<u32>(cell, 4);
    const isNegative = u32(byteAt(start) === 45);
    const length = end - start - isNegative;
    const text = v128.load(end - 16);
    const markBits = u32(i8x16.bitmask(i8x16.eq(text, marks))) & (0xffff0000 >> length) & 0xffff;
    const isMarked = u32(markBits !== 0);
    const afterMark = clz(markBits) - 16;
    const count = length - isMarked;
    // The digits before the mark come from one byte earlier, which closes the gap.
    const closed = v128.bitselect(text, v128.load(end - 17), i8x16.gt_s(i8x16.splat(i8(afterMark)), fromEnd));
    const digits = v128.and(i8x16.sub(closed, zeros), i8x16.gt_s(i8x16.splat(i8(count)), fromEnd));
    const fours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, tens), 8), hundreds);
    const eights = i64x2.extract_lane(i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), myriads), 0);
    const whole = (eights & 0xffffffff) * 100000000 + (eights >> 32);
    const places = afterMark & 15;
    // At most 15 digits are exact, as is the power of ten, so the one rounding is right.
    let value = f64((whole ^ -i64(isNegative)) + i64(isNegative)) / inline.always(tenTo(places));
    if (count - 1 >= 15 || v128.any_true(i8x16.sub_sat_u(digits, nines)) || (hasMarkers && isMarkerValue(value))) {
      value = start < end ? numberAt(column, cell, firstRow + row) : f64.NaN;
    } else {
      marked += isMarked;
      ambiguous += u32(places === 3) & u32(count - 4 < 3) & u32(byteAt(start + isNegative) !== 48);
    }
    store<f64>(values + row * 8, value);
  }
  setField(column, Field.Marked, field(column, Field.Marked) + marked - ambiguous);
  setField(column, Field.Ambiguous, field(column, Field.Ambiguous) + ambiguous);
}
