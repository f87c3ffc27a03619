// Strings are kept end to end, with an offset for each and one for their end. Entry 0 is empty.

const SCATTER: u64 = 0x9e3779b97f4a7c15;

function copyText(to: usize, from: usize, length: u32): void {
  for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** Plain strings, each after its length, as entries 1 to `count`. False if the bytes end before. */
export function plainStrings(from: usize, end: usize, count: u32, codes: usize, offsets: usize, text: usize): bool {
  let used: u32 = 0;
  store<u64>(offsets, 0);
  for (let i: u32 = 0; i < count; i++) {
    const length = load<u32>(from);
    from += 4;
    if (from > end || length > end - from) return false;
    inline.always(copyText(text + used, from, length));
    from += length;
    used += length;
    store<u32>(offsets + 4 * i, used, 8);
    store<u32>(codes + 4 * i, i + 1);
  }
  return true;
}

/** The last 1 to 8 bytes of a text, past its whole words. */
function lastWord(start: usize, length: u32): u64 {
  return load<u64>(start + ((length - 1) & ~7)) << (-(8 * length) & 63);
}

function hashOf(start: usize, length: u32): u32 {
  let hash = inline.always(lastWord(start, length));
  for (let at: u32 = 0; at + 8 < length; at += 8) hash = rotl<u64>(hash * SCATTER, 29) ^ load<u64>(start + at);
  return u32(((hash ^ (hash >> 32)) * SCATTER) >> 40);
}

function sameText(a: usize, b: usize, length: u32): bool {
  for (let at: u32 = 0; at + 8 < length; at += 8) if (load<u64>(a + at) !== load<u64>(b + at)) return false;
  return inline.always(lastWord(a, length)) === inline.always(lastWord(b, length));
}

// The dictionary that is being built.
let slots: usize = 0;
let slotMask: u32 = 0;
let newOffsets: usize = 0;
let newText: usize = 0;
let entries: u32 = 0;

/** `table` has `slotCount` slots of 16 bits, a power of two that is more than the rows to come. */
export function startDictionary(table: usize, slotCount: u32, offsets: usize, text: usize): void {
  slots = table;
  slotMask = slotCount - 1;
  newOffsets = offsets;
  newText = text;
  entries = 1;
  memory.fill(table, 0, 2 * slotCount);
  store<u64>(offsets, 0);
}

function codeOf(start: usize, length: u32): u32 {
  if (length === 0) return 0;
  let slot = inline.always(hashOf(start, length)) & slotMask;
  for (let code = u32(load<u16>(slots + 2 * slot)); code !== 0; code = load<u16>(slots + 2 * slot)) {
    const offset = load<u32>(newOffsets + 4 * code);
    const hasLength = load<u32>(newOffsets + 4 * code, 4) - offset === length;
    if (hasLength && inline.always(sameText(newText + offset, start, length))) return code;
    slot = (slot + 1) & slotMask;
  }
  const used = load<u32>(newOffsets + 4 * entries);
  inline.always(copyText(newText + used, start, length));
  store<u32>(newOffsets + 4 * entries, used + length, 4);
  store<u16>(slots + 2 * slot, entries);
  return entries++;
}

/**
 * Adds the rows' strings to the dictionary, writes their new codes in 16 bits, and gives the number of entries.
 * `offsets` and `known` begin at the entry `first`, and `text` at its text. `known` is zeroed, with 16 bits an entry.
 */
export function recode(codes: usize, rows: u32, first: u32, offsets: usize, text: usize, known: usize): u32 {
  const origin = text - load<u32>(offsets);
  for (let row: u32 = 0; row < rows; row++) {
    const old = load<u32>(codes + 4 * row);
    const entry = old - first;
    let code = old === 0 ? 0 : u32(load<u16>(known + 2 * entry));
    if (code === 0 && old !== 0) {
      const offset = load<u32>(offsets + 4 * entry);
      code = inline.always(codeOf(origin + offset, load<u32>(offsets + 4 * entry, 4) - offset));
      store<u16>(known + 2 * entry, code);
    }
    store<u16>(codes + 2 * row, code);
  }
  return entries;
}

/** The least code but 0, or 0 if there is no other. */
export function leastCode(codes: usize, rows: u32): u32 {
  const ones = i32x4.splat(1);
  let least = i32x4.splat(-1);
  v128.store(codes + 4 * rows, i32x4.splat(0));
  for (let row: u32 = 0; row < rows; row += 4) least = i32x4.min_u(least, i32x4.sub(v128.load(codes + 4 * row), ones));
  least = i32x4.min_u(least, i32x4.shuffle(least, least, 2, 3, 0, 1));
  return min(u32(i32x4.extract_lane(least, 0)), u32(i32x4.extract_lane(least, 1))) + 1;
}
