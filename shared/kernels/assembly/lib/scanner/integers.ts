import { eightDigits, FROM_END, fourLengths, HUNDREDS, held, MYRIADS, SIGN_PLACES, TENS, twoCells } from "./digits";
import { storeCell } from "./forms";
import { isMarkerValue } from "./number-cell";
import { byteAt, Field, field, get, SPACE, Word } from "./state";

/** Whether the column has met a cell that `readDecimals` is for. */
export function hasDecimals(column: u32): bool {
  return field(column, Field.Scale) > 1 || field(column, Field.Marked) + field(column, Field.Ambiguous) > 0;
}

/** Indexes one column's cells anew in the scratch, less a leading space, quotes and a ninth digit that is 0. */
function unpadded(index: u32, stride: u32, rows: u32): u32 {
  const quote = get(Word.Quote);
  const bounds = get(Word.Scratch);
  for (let row: u32 = 0, cell = index; row < ((rows + 3) & ~3); row++, cell += stride) {
    let start = load<u32>(cell) + 1;
    let end = load<u32>(cell, 4);
    start += u32(byteAt(start) === SPACE) & u32(start < end);
    const isQuoted = u32(byteAt(start) === quote) & u32(byteAt(end - 1) === quote) & u32(end - start >= 2);
    start += isQuoted;
    end -= isQuoted;
    start += u32(end - start === 9) & u32(byteAt(start) === 48) & u32(byteAt(start + 1) >= 48);
    store<u32>(bounds + row * 8, start - 1);
    store<u32>(bounds + row * 8, end, 4);
  }
  return bounds;
}

/** Reads four cells at a time, of up to 8 characters each. Gives the rows done before one that is no such integer. */
export function readIntegers(column: u32, index: u32, rowBytes: u32, firstRow: u32, rows: u32): u32 {
  const isPadded = field(column, Field.IsPadded) !== 0;
  const bounds = isPadded ? unpadded(index, rowBytes, rows) : index;
  const stride = isPadded ? 8 : rowBytes;
  const values = field(column, Field.Values) + firstRow * 4;
  const fromEnd = held(i64x2.splat(FROM_END));
  const signPlaces = held(i64x2.splat(SIGN_PLACES));
  const hundreds = held(i32x4.splat(HUNDREDS));
  const myriads = held(i32x4.splat(MYRIADS));
  const ones = held(i8x16.splat(1));
  const zeros = held(i8x16.splat(48));
  const minus = held(i8x16.splat(45));
  const nines = held(i8x16.splat(9));
  const tens = held(i16x8.splat(TENS));
  const minusOnes = held(i32x4.splat(-1));
  const none = held(i32x4.splat(0));
  const eights = held(i32x4.splat(8));
  const hasMarkers = get(Word.MarkerValueCount) > 0;
  for (let row: u32 = 0, cell = bounds; row < rows; row += 4, cell += stride * 4) {
    const third = cell + stride * 2;
    const lengths = inline.always(fourLengths(cell, stride, minusOnes));
    const spread = i32x4.mul(lengths, ones);
    const lowLengths = i32x4.shuffle(spread, spread, 0, 0, 1, 1);
    const highLengths = i32x4.shuffle(spread, spread, 2, 2, 3, 3);
    const lowText = inline.always(twoCells(cell, stride, 8));
    const highText = inline.always(twoCells(third, stride, 8));
    const lowSigns = v128.and(i8x16.eq(lowText, minus), i8x16.eq(lowLengths, signPlaces));
    const highSigns = v128.and(i8x16.eq(highText, minus), i8x16.eq(highLengths, signPlaces));
    const lowDigits = v128.and(i8x16.sub(lowText, zeros), v128.xor(i8x16.gt_s(lowLengths, fromEnd), lowSigns));
    const highDigits = v128.and(i8x16.sub(highText, zeros), v128.xor(i8x16.gt_s(highLengths, fromEnd), highSigns));
    const wholes = inline.always(eightDigits(lowDigits, highDigits, tens, hundreds, myriads));
    const isPositive = i32x4.eq(i8x16.narrow_i16x8_s(lowSigns, highSigns), none);
    const signed = i32x4.sub(isPositive, v128.xor(wholes, isPositive));
    v128.store(values + row * 4, v128.or(signed, i32x4.shl(i32x4.eq(lengths, none), 31)));
    const odd = v128.or(
      i8x16.narrow_i16x8_s(i8x16.sub_sat_u(lowDigits, nines), i8x16.sub_sat_u(highDigits, nines)),
      i32x4.gt_s(lengths, eights),
    );
    if (!v128.any_true(odd) && !hasMarkers) continue;
    let lanes = i32x4.bitmask(i32x4.eq(odd, none)) ^ 15;
    for (let lane = 0; hasMarkers && lane < 4; lane++) {
      if (isMarkerValue(load<i32>(values + (row + lane) * 4))) lanes |= 1 << lane;
    }
    for (; lanes !== 0 && row + ctz(lanes) < rows; lanes &= lanes - 1) {
      const lane = ctz(lanes);
      const isSame = storeCell(column, index + (row + lane) * rowBytes, firstRow + row + lane);
      if (!isSame || inline.always(hasDecimals(column))) return row + lane + 1;
    }
  }
  return rows;
}
