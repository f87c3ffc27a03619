// A number column starts each batch as 32-bit integers, and turns into doubles at the first cell that needs one.
import { NO_INTEGER } from "./narrow";
import { isMarkerValue, numberAt } from "./number-cell";
import { byteAt, Field, field, get, SPACE, setField, Word } from "./state";

// Loaded from memory, because V8 would build a literal anew in every turn of a loop.
const VECTORS = memory.data<u64>(
  [
    0x0001020304050607, 0x0001020304050607, 0xff02030405060708, 0xff02030405060708, 0x0001006400010064,
    0x0001006400010064, 0x0001271000012710, 0x0001271000012710,
  ],
  16,
);

/** Stores a cell in an integer column; or, if it does not fit, turns the column into doubles and says false. */
function storeInteger(column: u32, cell: u32, row: u32): bool {
  const values = field(column, Field.Values);
  const value = numberAt(column, cell, row);
  if (!(abs(value) > 2e9 || abs(value - trunc(value)) > 0)) {
    store<i32>(values + row * 4, abs(value) >= 0 ? i32(value) : NO_INTEGER);
    if (abs(value) < 1e8) setField(column, Field.IsPadded, 1);
    return true;
  }
  store<f64>(values + row * 8, value);
  for (let earlier = i32(row) - 1; earlier >= 0; earlier--) {
    const integer = load<i32>(values + earlier * 4);
    store<f64>(values + earlier * 8, integer === NO_INTEGER ? f64.NaN : f64(integer));
  }
  setField(column, Field.IsFloat, 1);
  return false;
}

function twoWords(first: u32, second: u32): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** The last 8 bytes of two neighbouring rows' cells. */
function twoCells(cell: u32, stride: u32): v128 {
  return inline.always(twoWords(load<u32>(cell, 4) - 8, load<u32>(cell + stride, 4) - 8));
}

function fourDigits(digits: v128, tens: v128, hundreds: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, tens), 8), hundreds);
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

/** Reads four cells at a time, of up to 8 characters each. Gives the rows done before the column turned into doubles. */
export function readIntegers(column: u32, index: u32, rowBytes: u32, firstRow: u32, rows: u32): u32 {
  const isPadded = field(column, Field.IsPadded) !== 0;
  const bounds = isPadded ? unpadded(index, rowBytes, rows) : index;
  const stride = isPadded ? 8 : rowBytes;
  const values = field(column, Field.Values) + firstRow * 4;
  const fromEnd = v128.load(VECTORS);
  const signPlaces = v128.load(VECTORS, 16);
  const hundreds = v128.load(VECTORS, 32);
  const myriads = v128.load(VECTORS, 48);
  // Splats of a value that the compiler cannot know stay in registers.
  const one = i32(rows > 0);
  const ones = i8x16.splat(i8(one));
  const zeros = i8x16.splat(i8(48 * one));
  const minus = i8x16.splat(i8(45 * one));
  const nines = i8x16.splat(i8(9 * one));
  const tens = i16x8.splat(i16(2561 * one));
  const none = i32x4.splat(0);
  const eights = i32x4.splat(8 * one);
  const hasMarkers = get(Word.MarkerValueCount) > 0;
  for (let row: u32 = 0, cell = bounds; row < rows; row += 4, cell += stride * 4) {
    const third = cell + stride * 2;
    const low = inline.always(twoWords(cell, cell + stride));
    const high = inline.always(twoWords(third, third + stride));
    const starts = i32x4.sub(i32x4.shuffle(low, high, 0, 2, 4, 6), i32x4.eq(none, none));
    const lengths = i32x4.sub(i32x4.shuffle(low, high, 1, 3, 5, 7), starts);
    const spread = i32x4.mul(lengths, ones);
    const lowLengths = i32x4.shuffle(spread, spread, 0, 0, 1, 1);
    const highLengths = i32x4.shuffle(spread, spread, 2, 2, 3, 3);
    const lowText = inline.always(twoCells(cell, stride));
    const highText = inline.always(twoCells(third, stride));
    const lowSigns = v128.and(i8x16.eq(lowText, minus), i8x16.eq(lowLengths, signPlaces));
    const highSigns = v128.and(i8x16.eq(highText, minus), i8x16.eq(highLengths, signPlaces));
    const lowDigits = v128.and(i8x16.sub(lowText, zeros), v128.xor(i8x16.gt_s(lowLengths, fromEnd), lowSigns));
    const highDigits = v128.and(i8x16.sub(highText, zeros), v128.xor(i8x16.gt_s(highLengths, fromEnd), highSigns));
    const halves = i16x8.narrow_i32x4_s(
      inline.always(fourDigits(lowDigits, tens, hundreds)),
      inline.always(fourDigits(highDigits, tens, hundreds)),
    );
    const isPositive = i32x4.eq(i8x16.narrow_i16x8_s(lowSigns, highSigns), none);
    const signed = i32x4.sub(isPositive, v128.xor(i32x4.dot_i16x8_s(halves, myriads), isPositive));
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
      if (!storeInteger(column, index + (row + lane) * rowBytes, firstRow + row + lane)) return row + lane + 1;
    }
  }
  return rows;
}
