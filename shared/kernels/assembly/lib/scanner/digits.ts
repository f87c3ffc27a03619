// What the readers of four rows at a time share. A cell's text ends at the top of its lane.

const vectors = memory.data(16, 16);

/** The vector, by way of memory. V8 would otherwise build it anew in every turn of a loop. */
export function held(vector: v128): v128 {
  v128.store(vectors, vector);
  return v128.load(vectors);
}

/** For each byte of two cells of 8, how many come after it. */
export const FROM_END: i64 = 0x0001020304050607;
/** For each such byte, the length of a cell that has its sign there. */
export const SIGN_PLACES: i64 = 0xff02030405060708;
// Factors for pairs of digits, of two digits, and of four.
export const TENS: i16 = 0x0a01;
export const HUNDREDS: i32 = 0x00010064;
export const MYRIADS: i32 = 0x00012710;

export function twoWords(first: u32, second: u32): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** The 8 bytes that begin `back` bytes before the ends of two neighbouring rows' cells. */
export function twoCells(cell: u32, stride: u32, back: u32): v128 {
  return inline.always(twoWords(load<u32>(cell, 4) - back, load<u32>(cell + stride, 4) - back));
}

/** Of four neighbouring rows' cells. */
export function fourLengths(cell: u32, stride: u32, minusOnes: v128): v128 {
  const low = inline.always(twoWords(cell, cell + stride));
  const high = inline.always(twoWords(cell + stride * 2, cell + stride * 3));
  return i32x4.sub(i32x4.add(i32x4.shuffle(low, high, 1, 3, 5, 7), minusOnes), i32x4.shuffle(low, high, 0, 2, 4, 6));
}

/** The number that each four digits spell. */
export function fourDigits(digits: v128, tens: v128, hundreds: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, tens), 8), hundreds);
}

/** The number that each eight digits spell, of two vectors. */
export function eightDigits(low: v128, high: v128, tens: v128, hundreds: v128, myriads: v128): v128 {
  const halves = i16x8.narrow_i32x4_s(
    inline.always(fourDigits(low, tens, hundreds)),
    inline.always(fourDigits(high, tens, hundreds)),
  );
  return i32x4.dot_i16x8_s(halves, myriads);
}
