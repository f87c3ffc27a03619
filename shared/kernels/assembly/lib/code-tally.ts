// Each function stores the count, the sum, the minimum and the maximum of the codes whose `mask` byte is set, without
// the missing ones. The mask is clear for 16 rows past the last.

function sumWords(words: v128): f64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(words), i64x2.extend_high_i32x4_u(words));
  return sumLongs(pairs);
}

function sumLongs(pairs: v128): f64 {
  return (i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1)) as f64;
}

function storeTally<Code>(out: usize, count: i32, sum: f64, lowest: v128, highest: v128): void {
  v128.store(out, lowest);
  v128.store(out, highest, 16);
  let low: u32 = u32.MAX_VALUE;
  let high: u32 = 0;
  for (let lane = out; lane < out + 16; lane += sizeof<Code>()) {
    low = min<u32>(low, load<Code>(lane));
    high = max<u32>(high, load<Code>(lane, 16));
  }
  store<f64>(out, count as f64);
  store<f64>(out, sum, 8);
  store<f64>(out, low as f64, 16);
  store<f64>(out, high as f64, 24);
}

export function tallyBytes(cells: usize, mask: usize, rows: usize, out: usize): void {
  let count = 0;
  let sum = i32x4.splat(0);
  let highest = sum;
  let lowest = i32x4.splat(-1);
  for (const end = mask + rows; mask < end; mask += 16, cells += 16) {
    // The rows outside the mask become missing, which is the highest code.
    const codes = v128.or(v128.load(cells), v128.not(v128.load(mask)));
    const isMissing = i8x16.eq(v128.not(codes), i32x4.splat(0));
    const present = v128.andnot(codes, isMissing);
    count += 16 - popcnt(i8x16.bitmask(isMissing));
    sum = i32x4.add(sum, i32x4.extadd_pairwise_i16x8_s(i16x8.extadd_pairwise_i8x16_u(present)));
    lowest = i8x16.min_u(lowest, codes);
    highest = i8x16.max_u(highest, present);
  }
  storeTally<u8>(out, count, sumWords(sum), lowest, highest);
}

export function tallyShorts(cells: usize, mask: usize, rows: usize, out: usize): void {
  let count = 0;
  let sum = i32x4.splat(0);
  let highest = sum;
  let lowest = i32x4.splat(-1);
  for (const end = mask + rows; mask < end; mask += 8, cells += 16) {
    const codes = v128.or(v128.load(cells), v128.not(v128.load8x8_s(mask)));
    const isMissing = i16x8.eq(v128.not(codes), i32x4.splat(0));
    const present = v128.andnot(codes, isMissing);
    count += 16 - popcnt(i8x16.bitmask(isMissing));
    sum = i32x4.add(sum, i32x4.extadd_pairwise_i16x8_u(present));
    lowest = i16x8.min_u(lowest, codes);
    highest = i16x8.max_u(highest, present);
  }
  storeTally<u16>(out, count >> 1, sumWords(sum), lowest, highest);
}

export function tallyWords(cells: usize, mask: usize, rows: usize, out: usize): void {
  let count = 0;
  let sum = i32x4.splat(0);
  let highest = sum;
  let lowest = i32x4.splat(-1);
  for (const end = mask + rows; mask < end; mask += 4, cells += 16) {
    const codes = v128.or(v128.load(cells), v128.not(i32x4.extend_low_i16x8_s(v128.load8x8_s(mask))));
    const isMissing = i32x4.eq(v128.not(codes), i32x4.splat(0));
    const present = v128.andnot(codes, isMissing);
    count += 4 - popcnt(i32x4.bitmask(isMissing));
    sum = i64x2.add(sum, i64x2.add(i64x2.extend_low_i32x4_u(present), i64x2.extend_high_i32x4_u(present)));
    lowest = i32x4.min_u(lowest, codes);
    highest = i32x4.max_u(highest, present);
  }
  storeTally<u32>(out, count, sumLongs(sum), lowest, highest);
}
