// Two codes to a byte: of each 32 codes, the first 16 go in the low nibbles and the rest in the high ones. 15 stands for
// 255, the code of a missing number.

function widened(nibbles: v128, fifteens: v128): v128 {
  return v128.or(nibbles, i8x16.eq(nibbles, fifteens));
}

/** Returns false at once if a code does not fit. */
export function pack(from: usize, groups: usize, to: usize): bool {
  const fifteens = i8x16.splat(15);
  for (let group: usize = 0; group < groups; group++) {
    const first = v128.load(from + group * 32);
    const second = v128.load(from + group * 32, 16);
    const low = v128.and(first, fifteens);
    const high = v128.and(second, fifteens);
    const lost = v128.or(v128.xor(widened(low, fifteens), first), v128.xor(widened(high, fifteens), second));
    if (v128.any_true(lost)) return false;
    v128.store(to + group * 16, v128.or(low, i16x8.shl(high, 4)));
  }
  return true;
}

export function unpack(from: usize, groups: usize, to: usize): void {
  const fifteens = i8x16.splat(15);
  for (let group: usize = 0; group < groups; group++) {
    const both = v128.load(from + group * 16);
    v128.store(to + group * 32, widened(v128.and(both, fifteens), fifteens));
    v128.store(to + group * 32, widened(v128.and(i16x8.shr_u(both, 4), fifteens), fifteens), 16);
  }
}
