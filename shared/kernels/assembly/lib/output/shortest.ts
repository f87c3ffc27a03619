// The shortest decimal that reads back as a given double, by Giulietti's Schubfach method.
import { highProduct } from "../high-product";

export const LEAST_POWER = -292;

/** From `LEAST_POWER` up, the first 128 bits of each power of ten, rounded up: the low word, then the high one. */
let powers: usize = 0;
/** The power of ten that scales the last result. */
export let exponent: i32 = 0;

export function setPowers(table: usize): void {
  powers = table;
}

/** The highest word of the product, made odd if anything of note was cut off. */
function timesPower(power: usize, value: u64): u64 {
  const high = load<u64>(power, 8);
  const carried = inline.always(highProduct(load<u64>(power), value));
  const middle = high * value + carried;
  return (inline.always(highProduct(high, value)) + u64(middle < carried)) | u64(middle > 1);
}

/** The digits of a finite double above 0, perhaps with zeros at their end. */
export function shortestDigits(bits: u64): u64 {
  const fraction = bits & ((u64(1) << 52) - 1);
  const biased = i32(bits >> 52);
  const whole = fraction | (u64(biased > 0) << 52);
  const twos = max(biased, 1) - 1075;
  // Below a power of two, the neighbour is half as far away.
  const isUneven = i32(fraction === 0) & i32(biased > 1);
  const tens = (twos * 1262611 - isUneven * 524031) >> 22;
  const shift = u64(twos + ((-tens * 1741647) >> 19) + 1);
  const power = powers + 16 * (-tens - LEAST_POWER);
  // Four times the value and the ends of its rounding interval, in units of the power of ten.
  const value = inline.always(timesPower(power, (4 * whole) << shift));
  const low = inline.always(timesPower(power, (4 * whole - 2 + isUneven) << shift)) + (whole & 1);
  const high = inline.always(timesPower(power, (4 * whole + 2) << shift)) - (whole & 1);
  const below = value >> 2;
  const coarse = (below / 10) * 10;
  exponent = tens;
  const coarseFits = u64(low <= 4 * coarse);
  const nextCoarseFits = u64(4 * coarse + 40 <= high);
  if (coarseFits !== nextCoarseFits && below >= 10) return coarse + 10 * nextCoarseFits;
  const belowFits = u64(low <= 4 * below);
  const aboveFits = u64(4 * below + 4 <= high);
  const isAboveNearer = u64(value + (below & 1) > 4 * below + 2);
  return below + select<u64>(aboveFits, isAboveNearer, belowFits !== aboveFits);
}
