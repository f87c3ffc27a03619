import { fourDigits, fourLengths, HUNDREDS, held, TENS } from "./digits";
import { shortsToScaled } from "./forms";
import { Field, field, get, Word } from "./state";

/** Reads four cells at a time, of up to 4 digits each. Gives the rows done before the column had to widen. */
export function readShorts(column: u32, index: u32, stride: u32, firstRow: u32, rows: u32): u32 {
  const values = field(column, Field.Values) + firstRow * 2;
  const fromEnd = held(i32x4.splat(0x00010203));
  const lowBytes = held(i32x4(0, 0x04040404, 0x08080808, 0x0c0c0c0c));
  const hundreds = held(i32x4.splat(HUNDREDS));
  const minusOnes = held(i32x4.splat(-1));
  const none = held(i32x4.splat(0));
  const zeros = held(i8x16.splat(48));
  const tens = held(i16x8.splat(TENS));
  let longest = none;
  let greatestDigit = none;
  for (let row: u32 = 0, cell = index; row < rows; row += 4, cell += stride * 4) {
    const lengths = inline.always(fourLengths(cell, stride, minusOnes));
    let text = v128.load32_zero(load<u32>(cell, 4) - 4);
    text = v128.load32_lane(load<u32>(cell + stride, 4) - 4, text, 1);
    text = v128.load32_lane(load<u32>(cell + stride * 2, 4) - 4, text, 2);
    text = v128.load32_lane(load<u32>(cell + stride * 3, 4) - 4, text, 3);
    const digits = v128.and(i8x16.sub(text, zeros), i8x16.gt_s(i8x16.relaxed_swizzle(lengths, lowBytes), fromEnd));
    const four = v128.or(inline.always(fourDigits(digits, tens, hundreds)), i32x4.eq(lengths, none));
    v128.store64_lane(values + row * 2, i16x8.narrow_i32x4_s(four, four), 0);
    longest = i32x4.max_u(longest, lengths);
    greatestDigit = i8x16.max_u(greatestDigit, digits);
  }
  const odd = v128.or(i32x4.gt_u(longest, i32x4.splat(4)), i8x16.gt_u(greatestDigit, i8x16.splat(9)));
  if (!v128.any_true(odd) && get(Word.MarkerValueCount) === 0) return rows;
  shortsToScaled(column, firstRow);
  return 0;
}
