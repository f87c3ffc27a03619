import { eightDigits, FROM_END, fourLengths, HUNDREDS, held, MYRIADS, SIGN_PLACES, TENS, twoCells } from "./digits";
import { MAX_SCALED, scaledToFloats, storeCell } from "./forms";
import { isMarkerValue } from "./number-cell";
import { Field, field, get, setField, Word } from "./state";

/** Adding it leaves the nearest whole number in the low bits of a double. */
const ROUNDER: f64 = 6755399441055744;

/** The first two numbers, times the scale. */
function scaledPair(wholes: v128, powers: v128, scale: v128): v128 {
  return f64x2.div(f64x2.mul(f64x2.convert_low_i32x4_s(wholes), scale), f64x2.convert_low_i32x4_s(powers));
}

function fits(scaled: v128, rounded: v128, rounder: v128, limit: v128): v128 {
  return f64x2.eq(f64x2.pmin(f64x2.sub(rounded, rounder), limit), scaled);
}

/** Of numbers with three places, those that have 1 to 3 digits before the mark and no 0 in front. */
function mayGroup(wholes: v128, digitCounts: v128): v128 {
  let found = i32x4.splat(0);
  for (let count = 4, least = 1000; count <= 6; count++, least *= 10)
    found = v128.or(found, v128.and(i32x4.eq(digitCounts, i32x4.splat(count)), i32x4.ge_s(wholes, i32x4.splat(least))));
  return found;
}

function markerLanes(four: u32, scale: f64): i32 {
  let lanes = 0;
  for (let lane = 0; lane < 4; lane++) lanes |= i32(isMarkerValue(f64(load<i32>(four + lane * 4)) / scale)) << lane;
  return lanes;
}

/**
 * Reads four cells at a time into a scaled column, each of a mark and up to 8 other characters. Gives the rows done
 * before the column's scale or form changed.
 */
export function readDecimals(column: u32, index: u32, stride: u32, firstRow: u32, from: u32, rows: u32): u32 {
  const values = field(column, Field.Values) + firstRow * 4;
  const fromEnd = held(i64x2.splat(FROM_END));
  const signPlaces = held(i64x2.splat(SIGN_PLACES));
  const hundreds = held(i32x4.splat(HUNDREDS));
  const myriads = held(i32x4.splat(MYRIADS));
  const minusOnes = held(i32x4.splat(-1));
  const none = held(i32x4.splat(0));
  const ones = held(i8x16.splat(1));
  const zeros = held(i8x16.splat(48));
  const minus = held(i8x16.splat(45));
  const nines = held(i8x16.splat(9));
  const tens = held(i16x8.splat(TENS));
  const eights = held(i32x4.splat(8));
  const thousands = held(i32x4.splat(1000));
  const rounder = held(f64x2.splat(ROUNDER));
  const limit = held(f64x2.splat(MAX_SCALED));
  const mark = held(i8x16.splat(i8(field(column, Field.Mark))));
  const scale = held(f64x2.splat(f64(field(column, Field.Scale))));
  const hasMarkers = get(Word.MarkerValueCount) > 0;
  let marked = 0;
  let ambiguous = 0;
  let oddCells: u32 = 0;
  let row = from;
  while (row < rows) {
    const cell = index + row * stride;
    const third = cell + stride * 2;
    const lengths = inline.always(fourLengths(cell, stride, minusOnes));
    const spread = i32x4.mul(lengths, ones);
    const lowSpread = i32x4.shuffle(spread, spread, 0, 0, 1, 1);
    const highSpread = i32x4.shuffle(spread, spread, 2, 2, 3, 3);
    const lowCells = inline.always(twoCells(cell, stride, 8));
    const highCells = inline.always(twoCells(third, stride, 8));
    const lowMarks = v128.and(v128.and(i8x16.eq(lowCells, mark), i8x16.gt_s(lowSpread, fromEnd)), ones);
    const highMarks = v128.and(v128.and(i8x16.eq(highCells, mark), i8x16.gt_s(highSpread, fromEnd)), ones);
    const lowIsWhole = i64x2.eq(lowMarks, none);
    const highIsWhole = i64x2.eq(highMarks, none);
    // The bytes up to the mark, or all where there is none. To close the gap, they come from one byte earlier.
    const lowFront = i64x2.add(i64x2.shl(lowMarks, 8), minusOnes);
    const highFront = i64x2.add(i64x2.shl(highMarks, 8), minusOnes);
    const lowText = v128.bitselect(inline.always(twoCells(cell, stride, 9)), lowCells, v128.xor(lowFront, lowIsWhole));
    const highText = v128.bitselect(
      inline.always(twoCells(third, stride, 9)),
      highCells,
      v128.xor(highFront, highIsWhole),
    );
    // What is left is read as an integer is.
    const lowLengths = i8x16.sub(lowSpread, v128.andnot(ones, lowIsWhole));
    const highLengths = i8x16.sub(highSpread, v128.andnot(ones, highIsWhole));
    const lowSigns = v128.and(v128.and(i8x16.eq(lowText, minus), i8x16.eq(lowLengths, signPlaces)), lowFront);
    const highSigns = v128.and(v128.and(i8x16.eq(highText, minus), i8x16.eq(highLengths, signPlaces)), highFront);
    const lowDigits = v128.and(i8x16.sub(lowText, zeros), v128.xor(i8x16.gt_s(lowLengths, fromEnd), lowSigns));
    const highDigits = v128.and(i8x16.sub(highText, zeros), v128.xor(i8x16.gt_s(highLengths, fromEnd), highSigns));
    const wholes = inline.always(eightDigits(lowDigits, highDigits, tens, hundreds, myriads));
    // A 1 in the place of the mark spells the power of ten to divide by.
    const isWhole = i32x4.shuffle(lowIsWhole, highIsWhole, 0, 2, 4, 6);
    const powers = i32x4.sub(inline.always(eightDigits(lowMarks, highMarks, tens, hundreds, myriads)), isWhole);
    const low = inline.always(scaledPair(wholes, powers, scale));
    const high = inline.always(
      scaledPair(i32x4.shuffle(wholes, wholes, 2, 3, 2, 3), i32x4.shuffle(powers, powers, 2, 3, 2, 3), scale),
    );
    const lowRounded = f64x2.add(low, rounder);
    const highRounded = f64x2.add(high, rounder);
    const isPositive = i32x4.eq(i8x16.narrow_i16x8_s(lowSigns, highSigns), none);
    const signed = i32x4.sub(isPositive, v128.xor(i32x4.shuffle(lowRounded, highRounded, 0, 2, 4, 6), isPositive));
    const isEmpty = i32x4.eq(lengths, none);
    v128.store(values + row * 4, v128.or(signed, i32x4.shl(isEmpty, 31)));

    const unmarkedLengths = i32x4.add(lengths, v128.xor(isWhole, minusOnes));
    const odd = v128.or(
      i8x16.narrow_i16x8_s(i8x16.sub_sat_u(lowDigits, nines), i8x16.sub_sat_u(highDigits, nines)),
      v128.or(i32x4.gt_s(unmarkedLengths, eights), v128.xor(i32x4.eq(unmarkedLengths, none), isEmpty)),
    );
    const lowFits = inline.always(fits(low, lowRounded, rounder, limit));
    const highFits = inline.always(fits(high, highRounded, rounder, limit));
    let oddLanes = i32x4.bitmask(v128.and(i32x4.eq(odd, none), i32x4.shuffle(lowFits, highFits, 0, 2, 4, 6))) ^ 15;
    if (hasMarkers) oddLanes |= markerLanes(values + row * 4, f64(field(column, Field.Scale)));
    const markedLanes = i32x4.bitmask(isWhole) ^ 15;
    const threePlaces = i32x4.bitmask(i32x4.eq(powers, thousands));
    // A branch of its own, so that the next rows need not wait for these.
    if ((oddLanes | threePlaces) === 0 && row + 4 <= rows) {
      marked += popcnt(markedLanes);
      row += 4;
      continue;
    }
    const done = min(u32(ctz(oddLanes | 16)), rows - row);
    const doneLanes = (1 << done) - 1;
    marked += popcnt(markedLanes & doneLanes);
    if (threePlaces !== 0) {
      const digitCounts = i32x4.add(unmarkedLengths, v128.not(isPositive));
      ambiguous += popcnt(threePlaces & doneLanes & i32x4.bitmask(inline.always(mayGroup(wholes, digitCounts))));
    }
    row += done;
    if (done === 4 || row === rows) continue;
    row++;
    if (!storeCell(column, index + (row - 1) * stride, firstRow + row - 1)) break;
    // Where many cells are longer, the reader of floats is faster.
    if (++oddCells <= row / 8 + 8) continue;
    scaledToFloats(column, firstRow + row);
    break;
  }
  setField(column, Field.Marked, field(column, Field.Marked) + marked - ambiguous);
  setField(column, Field.Ambiguous, field(column, Field.Ambiguous) + ambiguous);
  return row;
}
