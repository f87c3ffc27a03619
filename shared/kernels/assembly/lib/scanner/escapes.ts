// Records with escape characters. Few records have any, so these are parsed a byte at a time, and copied with their
// cells in standard quotes for the rest of the scanner to read.
import { cells, lineEnd, ROW_BYTES, record, Status, setRecord, setStatus, status } from "./record";
import { byteAt, CR, get, isBlank, LF, QUOTE, SPACE, Word } from "./state";

/** Where the escape character counts. */
export enum Escapes {
  Nowhere,
  /** As Spark writes. */
  InQuotes,
  /** As Redshift, Hive and MySQL write. */
  Everywhere,
  /** Only in a record that is malformed without escapes and sound with them. */
  IfNeeded,
}

enum Outcome {
  Sound,
  Malformed,
  NeedsText,
}

const APOSTROPHE: u32 = 39;
const LETTER_N: u32 = 78;

// What `parse` found. `copied` is the end of the copy.
let foundCells: u32 = 0;
let foundEnd: u32 = 0;
let foundLines: u32 = 0;
let copied: u32 = 0;
let copyEnd: u32 = 0;

/** The copies of a tile's records last until the next tile. */
export function forgetCopies(): void {
  copyEnd = get(Word.Copies);
}

function isEscapable(byte: u32): bool {
  const isStructure = byte === get(Word.Delimiter) || byte === LF || byte === CR;
  return isStructure || byte === get(Word.Escape) || byte === QUOTE || byte === APOSTROPHE;
}

/** The next escape character that may be followed by something to escape. Those of `\N` and of paths are passed over. */
export function nextEscape(from: u32, end: u32): u32 {
  const escapes = i8x16.splat(i8(get(Word.Escape)));
  const delimiters = i8x16.splat(i8(get(Word.Delimiter)));
  const apostrophes = i8x16.splat(i8(APOSTROPHE));
  for (let at = from; at < end; at += 16) {
    const next = v128.load(at, 1);
    const signs = v128.or(i8x16.le_u(next, apostrophes), v128.or(i8x16.eq(next, escapes), i8x16.eq(next, delimiters)));
    const found = i8x16.bitmask(v128.and(i8x16.eq(v128.load(at), escapes), signs));
    if (found !== 0) return at + ctz(found);
  }
  return end;
}

/** Whether an escape would change the record as it was cut. One that `fits` is doubted only at quotes and its end. */
function mayHaveEscapes(start: u32, fits: bool): bool {
  for (let at = nextEscape(start, lineEnd); at < lineEnd; at = nextEscape(at + 1, lineEnd)) {
    const next = byteAt(at + 1);
    if (fits ? next === QUOTE || next === LF : isEscapable(next)) return true;
  }
  return false;
}

function endsCell(byte: u32): bool {
  const delimiter = get(Word.Delimiter);
  return byte === delimiter || byte === LF || byte === CR || (delimiter === SPACE && isBlank(byte));
}

function pastBlanks(from: u32): u32 {
  const delimiter = get(Word.Delimiter);
  let at = from;
  while (isBlank(byteAt(at)) && (byteAt(at) !== delimiter || delimiter === SPACE)) at++;
  return at;
}

function copy(byte: u32): void {
  store<u8>(copied++, byte);
  if (byte === QUOTE) store<u8>(copied++, byte);
}

/** Copies one cell's content. Gives the place after it, or 0 if it is malformed. */
function copyCell(from: u32, end: u32, where: Escapes, isStrict: bool): u32 {
  const isQuoted = byteAt(from) === QUOTE && get(Word.Quote) === QUOTE;
  const counts = where === Escapes.Everywhere || (where === Escapes.InQuotes && isQuoted);
  let kept = copied;
  let at = from + u32(isQuoted);
  for (; at < end; at++) {
    let byte = byteAt(at);
    let isEscaped = false;
    if (counts && byte === get(Word.Escape)) {
      isEscaped = isEscapable(byteAt(at + 1));
      if (isEscaped) byte = byteAt(++at);
      else if (isStrict && byteAt(at + 1) !== LETTER_N) return 0;
    } else if (isQuoted && byte === QUOTE) {
      if (byteAt(++at) !== QUOTE) return at;
    } else if (!isQuoted && endsCell(byte)) break;
    const isHalfOfPair = byte === CR && byteAt(at + 1 + u32(isEscaped && byteAt(at + 1) === get(Word.Escape))) === LF;
    if (byte === LF || (byte === CR && !isHalfOfPair)) foundLines++;
    copy(byte);
    if (isEscaped || !isBlank(byte)) kept = copied;
  }
  copied = kept;
  return isQuoted ? end + 1 : at;
}

/** `isStrict` refuses an escape before an ordinary character, as a Windows path has. */
function parse(start: u32, end: u32, isLast: bool, index: u32, where: Escapes, isStrict: bool): Outcome {
  const width = get(Word.Width);
  const limit = min(end, start + ROW_BYTES);
  copied = copyEnd + 1;
  foundCells = 0;
  foundLines = 0;
  store<u32>(index, copyEnd);
  for (let at = pastBlanks(start), cell: u32 = 1; ; cell++) {
    const opening = copied;
    store<u8>(copied++, get(Word.Quote));
    const after = copyCell(at, limit, where, isStrict);
    if (after === 0) return Outcome.Malformed;
    at = after > limit ? after : pastBlanks(after);
    if (at + 2 >= end && !isLast && limit === end) return Outcome.NeedsText;
    if (at > limit || !(endsCell(byteAt(at)) || (get(Word.Delimiter) === SPACE && at > after)))
      return Outcome.Malformed;
    const isEmpty = copied === opening + 1;
    if (isEmpty) copied = opening;
    else store<u8>(copied++, get(Word.Quote));
    // Empty cells past the last column are trailing delimiters.
    if (cell <= width || !isEmpty) foundCells = cell;
    if (cell <= width) store<u32>(index + cell * 4, copied);
    store<u8>(copied++, LF);
    foundEnd = at;
    if (byteAt(at) === LF || byteAt(at) === CR) break;
    if (get(Word.Delimiter) !== SPACE) at = pastBlanks(at + 1);
  }
  return Outcome.Sound;
}

function attempt(start: u32, end: u32, isLast: bool, index: u32, where: Escapes): Outcome {
  const outcome = parse(start, end, isLast, index, where, true);
  return outcome === Outcome.Sound && foundCells !== get(Word.Width) ? Outcome.Malformed : outcome;
}

/** Tries the readings in turn, and gives `Malformed` also where the record is sound without escapes. */
function detect(start: u32, end: u32, isLast: bool, index: u32): Outcome {
  // A last cell that goes on in the next line may leave a first line that looks whole.
  if (get(Word.Width) > 1) {
    const escapesLineEnd = byteAt(lineEnd) === LF && byteAt(lineEnd - 1) === get(Word.Escape);
    const joined = attempt(start, end, isLast, index, escapesLineEnd ? Escapes.Everywhere : Escapes.InQuotes);
    if (joined === Outcome.NeedsText || (joined === Outcome.Sound && foundEnd > lineEnd + 1)) return joined;
  }
  const plain = attempt(start, end, isLast, index, Escapes.Nowhere);
  if (plain !== Outcome.Malformed) return plain === Outcome.Sound ? Outcome.Malformed : plain;
  const inQuotes = attempt(start, end, isLast, index, Escapes.InQuotes);
  return inQuotes === Outcome.Malformed ? attempt(start, end, isLast, index, Escapes.Everywhere) : inQuotes;
}

/** Cuts again the record that `record` has just cut, if escapes bear on it. Says whether they were detected in it. */
export function applyEscapes(start: u32, end: u32, isLast: bool, index: u32): bool {
  const where: Escapes = get(Word.Escapes);
  const isDetected = where === Escapes.IfNeeded;
  if (isDetected && (status === Status.NeedsText || (lineEnd >= end && !isLast))) return false;
  if (status === Status.Ready && !mayHaveEscapes(start, isDetected && cells === get(Word.Width))) return false;
  const outcome = isDetected ? detect(start, end, isLast, index) : parse(start, end, isLast, index, where, false);
  if (outcome === Outcome.NeedsText) setStatus(Status.NeedsText);
  if (outcome === Outcome.Malformed) record(start, end, isLast, index);
  if (outcome !== Outcome.Sound) return false;
  copyEnd = copied;
  setRecord(foundCells, foundEnd, foundLines);
  setStatus(foundCells > get(Word.Width) ? Status.BadWidth : Status.Ready);
  return isDetected;
}
