// A dictionary for each column and batch. An entry is 16 bytes: its key, its length, and its place in the arena. The
// key is the text itself if that fits in 8 bytes, and otherwise a hash.
import { fourLengths, held, twoWords } from "./digits";
import { byteAt, Field, field, get, isBlank, Mode, QUOTE, set, setField, Word } from "./state";

const SCATTER: u64 = 0x9e3779b97f4a7c15;

// What `trim` left.
export let cellStart: u32 = 0;
export let cellEnd: u32 = 0;
let wasQuoted = false;

function dropBlanks(): void {
  while (cellStart < cellEnd && isBlank(byteAt(cellStart))) cellStart++;
  while (cellStart < cellEnd && isBlank(byteAt(cellEnd - 1))) cellEnd--;
}

/** Takes off a cell's spaces and quotes. */
export function trim(start: u32, end: u32, mode: Mode): void {
  cellStart = start;
  cellEnd = end;
  inline.always(dropBlanks());
  const quote = get(Word.Quote);
  wasQuoted = cellEnd - cellStart >= 2 && byteAt(cellStart) === quote && byteAt(cellEnd - 1) === quote;
  if (!wasQuoted) return;
  cellStart++;
  cellEnd--;
  if (mode !== Mode.Text) inline.always(dropBlanks());
}

function hashOf(start: u32, length: u32): u64 {
  let hash = load<u64>(start + length - 8);
  for (let at = start; at < start + length - 8; at += 8) hash = rotl<u64>(hash * SCATTER, 29) ^ load<u64>(at);
  return hash;
}

function shortKey(start: u32, length: u32): u64 {
  return load<u64>(start) & (u64(-1) >> u64(64 - length * 8));
}

function slotOf(key: u64): u32 {
  return u32(((key ^ (key >> 29)) * SCATTER) >> 46);
}

export function keyOf(start: u32, length: u32): u64 {
  return length > 8 ? hashOf(start, length) : inline.always(shortKey(start, length));
}

function sameText(a: u32, b: u32, length: u32): bool {
  for (let at: u32 = 0; at < length - 8; at += 8) if (load<u64>(a + at) !== load<u64>(b + at)) return false;
  return load<u64>(a + length - 8) === load<u64>(b + length - 8);
}

function holds(entry: u32, key: u64, start: u32, length: u32): bool {
  if (load<u64>(entry) !== key || load<u32>(entry, 8) !== length) return false;
  return length <= 8 || sameText(load<u32>(entry, 12), start, length);
}

/** Whether the text spells a missing cell. The markers are laid out like entries. */
export function isMarker(key: u64, start: u32, length: u32): bool {
  if (((get(Word.MarkerLengths) >> length) & 1) === 0) return false;
  for (let marker: u32 = 0; marker < get(Word.MarkerCount); marker++) {
    if (inline.always(holds(get(Word.Markers) + marker * 16, key, start, length))) return true;
  }
  return false;
}

function add(column: u32, slot: u32, key: u64, start: u32, length: u32): u32 {
  if (field(column, Field.Mode) !== Mode.Text && inline.always(isMarker(key, start, length))) return 0;
  const code = field(column, Field.EntryCount) + 1;
  const entry = field(column, Field.Entries) + code * 16;
  setField(column, Field.EntryCount, code);
  store<u16>(slot, code);
  store<u64>(entry, key);
  store<u32>(entry, length, 8);
  if (length > 8) {
    const kept = get(Word.Arena) + get(Word.ArenaUsed);
    memory.copy(kept, start, length);
    store<u32>(entry, kept, 12);
    set(Word.ArenaUsed, get(Word.ArenaUsed) + length);
  }
  return code;
}

function lookUp(column: u32, slots: u32, entries: u32, mask: u32, start: u32, length: u32): u32 {
  const key = inline.always(keyOf(start, length));
  let place = inline.always(slotOf(key)) & mask;
  let code = u32(load<u16>(slots + place));
  while (code !== 0) {
    if (inline.always(holds(entries + code * 16, key, start, length))) return code;
    place = (place + 2) & mask;
    code = load<u16>(slots + place);
  }
  return inline.always(add(column, slots + place, key, start, length));
}

/** For the byte offsets of twice as many slots as a batch has rows. */
function slotMask(): u32 {
  return get(Word.Capacity) * 4 - 2;
}

export function prepareDictionary(column: u32): void {
  if (field(column, Field.HasDictionary) !== 0) return;
  memory.fill(field(column, Field.Slots), 0, get(Word.Capacity) * 4);
  memory.fill(field(column, Field.Codes), 0, get(Word.Capacity) * 2);
  // No cell has the length of entry 0.
  store<u32>(field(column, Field.Entries), 0, 8);
  setField(column, Field.HasDictionary, 1);
}

/** Copies the cell to the arena's free end with its doubled quotes undone, if it has any quote. */
function unescapeQuotes(): void {
  let at = cellStart;
  let found = 0;
  for (; at < cellEnd && found === 0; at += 16) found = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(i8(QUOTE))));
  if (found === 0 || at - 16 + ctz(found) >= cellEnd) return;
  const copy = get(Word.Arena) + get(Word.ArenaUsed);
  let to = copy;
  for (at = cellStart; at < cellEnd; at++) {
    store<u8>(to++, byteAt(at));
    if (byteAt(at) === QUOTE && byteAt(at + 1) === QUOTE) at++;
  }
  cellStart = copy;
  cellEnd = to;
}

/** The code of the cell that `trim` left. */
export function codeOfTrimmed(column: u32): u32 {
  if (cellStart === cellEnd) return 0;
  if (wasQuoted) unescapeQuotes();
  const slots = field(column, Field.Slots);
  return inline.always(lookUp(column, slots, field(column, Field.Entries), slotMask(), cellStart, cellEnd - cellStart));
}

/**
 * Codes the cells that are empty, or short and in the first slot tried, and lists the other rows in the scratch. With no
 * branch to mispredict, the cache misses of many rows overlap.
 */
function codeKnownCells(column: u32, index: u32, stride: u32, codes: u32, rows: u32): u32 {
  const slots = field(column, Field.Slots);
  const entries = field(column, Field.Entries);
  const mask = slotMask();
  let listed = get(Word.Scratch);
  for (let row: u32 = 0, cell = index; row < rows; row++, cell += stride) {
    const start = load<u32>(cell) + 1;
    const length = load<u32>(cell, 4) - start;
    const key = inline.always(shortKey(start, length));
    const code = u32(load<u16>(slots + (inline.always(slotOf(key)) & mask))) & -u32(length !== 0);
    const entry = entries + code * 16;
    const differs = (load<u64>(entry) ^ key) | u64((load<u32>(entry, 8) ^ length) | u32(length > 8));
    // An entry may hold quotes or spaces at its ends that this cell would lose.
    const isOpen = u32(differs !== 0) | u32((u32(key) & 255) <= QUOTE) | u32(byteAt(start + length - 1) <= QUOTE);
    store<u16>(codes + row * 2, code);
    store<u32>(listed, row);
    listed += (isOpen & u32(length !== 0)) * 4;
  }
  return listed;
}

/** The first and the last byte of two cells, from a mask of all their bytes. */
function endsOf(cells: v128, firstBytes: v128): v128 {
  return v128.andnot(cells, v128.andnot(i64x2.shr_u(cells, 8), firstBytes));
}

/** Writes each cell's key, 0 if it is empty. Says false if a cell is long, or may have quotes or spaces to lose. */
function collectKeys(keys: u32, index: u32, stride: u32, rows: u32): bool {
  const fromStart = held(i64x2.splat(0x0706050403020100));
  const minusOnes = held(i32x4.splat(-1));
  const ones = held(i8x16.splat(1));
  const firstBytes = held(i64x2.splat(255));
  const pastQuote = held(i8x16.splat(i8(QUOTE + 1)));
  let longest = i32x4.splat(0);
  let unfit = longest;
  for (let cell = index, end = keys + rows * 8; keys < end; keys += 32, cell += stride * 4) {
    const lengths = inline.always(fourLengths(cell, stride, minusOnes));
    const spread = i32x4.mul(lengths, ones);
    const lowCells = i8x16.gt_s(i32x4.shuffle(spread, spread, 0, 0, 1, 1), fromStart);
    const highCells = i8x16.gt_s(i32x4.shuffle(spread, spread, 2, 2, 3, 3), fromStart);
    const low = inline.always(twoWords(load<u32>(cell) + 1, load<u32>(cell + stride) + 1));
    const high = inline.always(twoWords(load<u32>(cell + stride * 2) + 1, load<u32>(cell + stride * 3) + 1));
    v128.store(keys, v128.and(low, lowCells));
    v128.store(keys, v128.and(high, highCells), 16);
    longest = i32x4.max_u(longest, lengths);
    unfit = v128.or(unfit, v128.and(i8x16.sub_sat_u(pastQuote, low), inline.always(endsOf(lowCells, firstBytes))));
    unfit = v128.or(unfit, v128.and(i8x16.sub_sat_u(pastQuote, high), inline.always(endsOf(highCells, firstBytes))));
  }
  return !v128.any_true(v128.or(unfit, i32x4.gt_u(longest, i32x4.splat(8))));
}

/** Starts the column's dictionary, if it has none, from the keys of its first `rows` rows. */
export function codeKeys(column: u32, rows: u32): void {
  if (field(column, Field.HasDictionary) !== 0) return;
  prepareDictionary(column);
  const slots = field(column, Field.Slots);
  const entries = field(column, Field.Entries);
  const mask = slotMask();
  let codes = field(column, Field.Codes);
  const markerLengths = field(column, Field.Mode) === Mode.Text ? 0 : get(Word.MarkerLengths);
  let count: u32 = 0;
  // So an empty cell finds code 0 in any free slot.
  store<u64>(entries, 0);
  for (let keys = field(column, Field.Values), end = keys + rows * 8; keys < end; keys += 8, codes += 2) {
    const key = load<u64>(keys);
    let place = inline.always(slotOf(key)) & mask;
    let code = u32(load<u16>(slots + place));
    while (((load<u64>(entries + code * 16) ^ key) & -u64(code !== 0)) !== 0) {
      place = (place + 2) & mask;
      code = load<u16>(slots + place);
    }
    // Every key is written as the next entry, and only a new one is counted: a branch on that is mispredicted.
    const length = 8 - (u32(clz(key)) >> 3);
    let isNew = u32(code === 0) & u32(key !== 0);
    if ((isNew & (markerLengths >> length)) !== 0) isNew = u32(!isMarker(key, 0, length));
    store<u64>(entries + count * 16, key, 16);
    store<u32>(entries + count * 16, length, 24);
    count += isNew;
    code |= count & -isNew;
    store<u16>(slots + place, code);
    store<u16>(codes, code);
  }
  setField(column, Field.EntryCount, count);
}

/**
 * The dictionaries of all columns do not fit in the cache together. So while a column's cells are their own keys, it
 * only collects them, and `codeKeys` looks up a whole batch of them at once.
 */
export function readLevels(column: u32, index: u32, stride: u32, firstRow: u32, rows: u32): void {
  const keys = field(column, Field.Values) + firstRow * 8;
  if (field(column, Field.HasDictionary) === 0 && collectKeys(keys, index, stride, rows)) return;
  codeKeys(column, firstRow);
  const slots = field(column, Field.Slots);
  const entries = field(column, Field.Entries);
  const mask = slotMask();
  const codes = field(column, Field.Codes) + firstRow * 2;
  const listEnd = codeKnownCells(column, index, stride, codes, rows);
  for (let listed = get(Word.Scratch); listed < listEnd; listed += 4) {
    const row = load<u32>(listed);
    const start = load<u32>(index + row * stride) + 1;
    const end = load<u32>(index + row * stride, 4);
    if (min(byteAt(start), byteAt(end - 1)) > QUOTE) {
      store<u16>(codes + row * 2, inline.always(lookUp(column, slots, entries, mask, start, end - start)));
    } else {
      trim(start, end, field(column, Field.Mode));
      store<u16>(codes + row * 2, codeOfTrimmed(column));
    }
  }
}

/**
 * Writes the dictionary's offsets and then its text to the output, narrows the codes if they fit in a byte, and gives
 * the number of rows without a code.
 */
export function gatherLevels(column: u32): u32 {
  const count = field(column, Field.EntryCount);
  const offsets = get(Word.Output);
  const text = offsets + (count + 2) * 4;
  let used: u32 = 0;
  store<u64>(offsets, 0);
  for (let code: u32 = 1; code <= count; code++) {
    const entry = field(column, Field.Entries) + code * 16;
    const length = load<u32>(entry, 8);
    if (length <= 8) store<u64>(text + used, load<u64>(entry));
    else memory.copy(text + used, load<u32>(entry, 12), length);
    used += length;
    store<u32>(offsets + code * 4, used, 4);
  }
  set(Word.Output, (text + used + 15) & ~7);
  const codes = field(column, Field.Codes);
  const rows = get(Word.Rows);
  // Codes past the last row count as present.
  v128.store(codes + rows * 2, i16x8.splat(1));
  let absent: u32 = 0;
  for (let row: u32 = 0; row < rows; row += 8) {
    const eight = v128.load(codes + row * 2);
    absent += popcnt(i16x8.bitmask(i16x8.eq(eight, i16x8.splat(0))));
    if (count < 256) v128.store64_lane(codes + row, i8x16.narrow_i16x8_u(eight, eight), 0);
  }
  return absent;
}
