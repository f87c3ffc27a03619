// The least that reading and writing files must do, with nothing around it.
import { eightDigits, ZEROS } from "../../shared/kernels/assembly/lib/output/number-text";

/** Spreads `count` packed values of 7 bits over a byte each. `tables` holds a shuffle and its factors. */
export function unpackBits(from: usize, count: u32, tables: usize, to: usize): void {
  const shuffle = v128.load(tables);
  const factors = v128.load(tables, 16);
  for (const end = to + count; to < end; to += 16, from += 14) {
    const first = i16x8.shr_u(i16x8.mul(i8x16.relaxed_swizzle(v128.load(from), shuffle), factors), 9);
    const second = i16x8.shr_u(i16x8.mul(i8x16.relaxed_swizzle(v128.load(from, 7), shuffle), factors), 9);
    v128.store(to, i8x16.narrow_i16x8_u(first, second));
  }
}

/** Each of `count` copies is two words: its source, and its length of up to 16 bytes. */
export function replayCopies(copies: usize, count: u32, to: usize): void {
  for (const end = copies + 8 * count; copies < end; copies += 8) {
    v128.store(to, v128.load(load<u32>(copies)));
    to += load<u32>(copies, 4);
  }
}

/** Notes each place in a table of 2^14 words, under a hash of its four bytes. */
export function hashPlaces(from: usize, length: u32, table: usize): void {
  for (const end = from + length; from < end; from++)
    store<u32>(table + 4 * ((load<u32>(from) * 0x9e3779b1) >> 18), from);
}

/** Writes 16 digits of each double between 0 and 1, which need not read back as the same. */
export function writeDigits(from: usize, count: u32, to: usize): void {
  for (const end = from + 8 * count; from < end; from += 8, to += 16) {
    const digits = u64(i64(load<f64>(from) * 1e16));
    const upper = digits / 100000000;
    store<u64>(to, inline.always(eightDigits(upper)) | ZEROS);
    store<u64>(to, inline.always(eightDigits(digits - upper * 100000000)) | ZEROS, 8);
  }
}
