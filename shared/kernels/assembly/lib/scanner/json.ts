// Indexes lines of flat JSON objects with known keys. A key has two words of a row's index, which enclose its value.
// Any line that is not plainly such an object is left to a full parser.
import { Status, setStatus } from "./record";
import { byteAt, CR, get, LF, QUOTE, SPACE, set, Word } from "./state";

/** A key's entry: the place and length of its quoted text, and the kinds of value that its columns take. */
const KEY_BYTES: u32 = 12;
/** Integers and nulls fit any column. */
const TAKES_FRACTIONS: u32 = 1;
const TAKES_TEXT: u32 = 2;

const BACKSLASH: u32 = 92;
const OPEN: u32 = 123;
const CLOSE: u32 = 125;
const COMMA: u32 = 44;
const COLON: u32 = 58;
const MINUS: u32 = 45;
const PLUS: u32 = 43;
const POINT: u32 = 46;
const ZERO: u32 = 48;
const LETTER_E: u32 = 101;
const LETTER_U: u32 = 117;
// The first bytes of these words, as they load.
const NULL: u32 = 0x6c6c756e;
const TRUE: u32 = 0x65757274;
const FALS: u32 = 0x736c6166;
const NAN: u32 = 0x4e614e;

function pastSpaces(from: u32): u32 {
  let at = from;
  while (byteAt(at) === SPACE) at++;
  return at;
}

function pastDigits(from: u32): u32 {
  let at = from;
  while (byteAt(at) - ZERO < 10) at++;
  return at;
}

function isKey(key: u32, at: u32): bool {
  const text = load<u32>(key);
  const length = load<u32>(key, 4);
  let done: u32 = 0;
  for (; done + 8 < length; done += 8) if (load<u64>(text + done) !== load<u64>(at + done)) return false;
  return (load<u64>(text + done) ^ load<u64>(at + done)) << u64(64 - 8 * (length - done)) === 0;
}

/** The place after the escape at `at`, or 0 if it is invalid. */
function pastEscape(at: u32): u32 {
  const byte = byteAt(at + 1);
  if (byte !== LETTER_U) {
    const isControl = byte === 98 || byte === 102 || byte === 110 || byte === 114 || byte === 116;
    return isControl || byte === QUOTE || byte === BACKSLASH || byte === 47 ? at + 2 : 0;
  }
  for (let digit = at + 2; digit < at + 6; digit++) {
    if (byteAt(digit) - ZERO >= 10 && (byteAt(digit) | 32) - 97 >= 6) return 0;
  }
  return at + 6;
}

/** The place after the string that opens at `open`, or 0 if it is invalid. */
function pastString(open: u32): u32 {
  let at = open + 1;
  while (at !== 0) {
    const text = v128.load(at);
    const signs = v128.or(i8x16.eq(text, i8x16.splat(i8(QUOTE))), i8x16.eq(text, i8x16.splat(i8(BACKSLASH))));
    const found = i8x16.bitmask(v128.or(signs, i8x16.lt_u(text, i8x16.splat(i8(SPACE)))));
    at += found === 0 ? 16 : ctz(found);
    if (found === 0) continue;
    if (byteAt(at) === QUOTE) return at + 1;
    at = byteAt(at) === BACKSLASH ? pastEscape(at) : 0;
  }
  return 0;
}

/** The place after a number's fraction and exponent, or 0 if they are invalid or could be taken for a hash. */
function pastFraction(from: u32): u32 {
  let at = from;
  if (byteAt(at) === POINT) at = inline.always(pastDigits(at + 1));
  if (at === from + 1) return 0;
  if ((byteAt(at) | 32) !== LETTER_E) return at;
  const isSigned = byteAt(at + 1) === MINUS || byteAt(at + 1) === PLUS;
  const digits = at + 1 + u32(isSigned);
  const end = pastDigits(digits);
  return end > digits && (isSigned || at > from) ? end : 0;
}

/** Writes the bounds of the value at `start` to `cell`. Gives the place after it, or 0 if it is not plain. */
function value(start: u32, takes: u32, cell: u32): u32 {
  const digits = start + u32(byteAt(start) === MINUS);
  let end = inline.always(pastDigits(digits));
  let margin: u32 = 0;
  if (end > digits) {
    if (byteAt(digits) === ZERO && end > digits + 1) return 0;
    const hasFraction = byteAt(end) === POINT || (byteAt(end) | 32) === LETTER_E;
    // As a level, -0 is spelt 0.
    if ((takes & TAKES_FRACTIONS) === 0 && (hasFraction || (digits > start && byteAt(digits) === ZERO))) return 0;
    if (hasFraction) end = inline.always(pastFraction(end));
  } else if (load<u32>(start) === NULL || (load<u32>(start) & 0xffffff) === NAN) {
    store<u32>(cell, start - 1);
    store<u32>(cell, start, 4);
    return start + 3 + u32(load<u32>(start) === NULL);
  } else if ((takes & TAKES_TEXT) === 0) return 0;
  else if (byteAt(start) === QUOTE) {
    end = inline.always(pastString(start));
    if (end === 0) return 0;
    // Cells are read fastest without quotes, which only those with spaces or quotes at their ends need.
    margin = u32(min(byteAt(start + 1), byteAt(end - 2)) > QUOTE);
  } else if (load<u32>(start) === TRUE) end = start + 4;
  else end = load<u32>(start) === FALS && byteAt(start + 4) === LETTER_E ? start + 5 : 0;
  store<u32>(cell, start + margin - 1);
  store<u32>(cell, end - margin, 4);
  return end;
}

/** The place after the object that opens at `open`, or 0 if it is not plain. */
function object(open: u32, index: u32): u32 {
  const keys = get(Word.Keys);
  const keyCount = get(Word.Width) / 2;
  const empty = u64(open) | (u64(open + 1) << 32);
  for (let place: u32 = 0; place < keyCount; place++) store<u64>(index + place * 8, empty);
  // Keys mostly come in one order, so the search starts after the last that was found.
  let place: u32 = 0;
  let at = open;
  do {
    at = inline.always(pastSpaces(at + 1));
    for (let tried: u32 = 1; !inline.always(isKey(keys + place * KEY_BYTES, at)); tried++) {
      if (tried === keyCount) return 0;
      place = place + 1 === keyCount ? 0 : place + 1;
    }
    const key = keys + place * KEY_BYTES;
    at = inline.always(pastSpaces(at + load<u32>(key, 4)));
    if (byteAt(at) !== COLON) return 0;
    at = inline.always(value(inline.always(pastSpaces(at + 1)), load<u32>(key, 8), index + place * 8));
    if (at === 0) return 0;
    at = inline.always(pastSpaces(at));
    place = place + 1 === keyCount ? 0 : place + 1;
  } while (byteAt(at) === COMMA);
  return byteAt(at) === CLOSE ? at + 1 : 0;
}

/** Indexes up to `maxRows` rows from the whole lines before `end`. It stops before a line that is not plain. */
export function indexObjects(end: u32, maxRows: u32): u32 {
  let rows: u32 = 0;
  setStatus(Status.Ready);
  while (rows < maxRows) {
    const start = get(Word.Position);
    if (start >= end) {
      setStatus(Status.NeedsText);
      break;
    }
    const isRow = byteAt(start) === OPEN;
    let at = isRow ? object(start, get(Word.Index) + rows * (get(Word.Width) + 1) * 4) : start;
    while (at !== 0 && (byteAt(at) === SPACE || byteAt(at) === CR)) at++;
    if (at === 0 || byteAt(at) !== LF) {
      setStatus(Status.Stopped);
      break;
    }
    if (isRow) store<u32>(get(Word.RowLines) + (get(Word.Rows) + rows++) * 4, get(Word.Line));
    set(Word.Line, get(Word.Line) + 1);
    set(Word.Position, at + 1);
  }
  return rows;
}
