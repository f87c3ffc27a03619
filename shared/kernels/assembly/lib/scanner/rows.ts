// Sorts records into rows, lines to pass over, and faults.
import { applyEscapes, Escapes, forgetCopies, nextEscape } from "./escapes";
import {
  afterLine,
  cells,
  closesCell,
  innerLines,
  lineEnd,
  ROW_BYTES,
  record,
  Status,
  setStatus,
  status,
} from "./record";
import { byteAt, CR, get, isBlank, QUOTE, SPACE, set, Word } from "./state";
import { ignoreStrayQuotes } from "./stray-quotes";

const HASH: u32 = 35;
const LETTER_F: u32 = 102;

/** Whether the bytes hold only delimiters, spaces and empty quotes. */
function isEmpty(start: u32, end: u32): bool {
  const delimiter = get(Word.Delimiter);
  for (let at = start; at < end; at++) {
    const byte = byteAt(at);
    if (byte === QUOTE && byteAt(at + 1) === QUOTE && byteAt(at + 2) !== QUOTE) at++;
    else if (byte !== delimiter && !isBlank(byte)) return false;
  }
  return true;
}

/** Makes up for trailing delimiters, on the record or on the header alone. */
function fitsWidth(index: u32): bool {
  const width = get(Word.Width);
  if (cells > width) return isEmpty(load<u32>(index + width * 4), lineEnd);
  for (let cell = cells + 1; cell <= width; cell++) store<u32>(index + cell * 4, load<u32>(index + cell * 4 - 4) + 1);
  return cells >= get(Word.MinWidth);
}

function count(word: Word): void {
  set(word, get(word) + 1);
}

/** Whether a record without content is a row. Blank lines at the very end of a one-column file are not. */
function keepsEmpty(start: u32, end: u32, isLast: bool): bool {
  const width = get(Word.Width);
  if (width === 1 && byteAt(start) === QUOTE) return true;
  if (get(Word.KeepsEmptyRows) === 0) {
    if (cells > 1) count(Word.EmptyRows);
    return false;
  }
  if (width > 1) return cells >= get(Word.MinWidth) && cells > 1;
  let at = lineEnd;
  while (at < end && byteAt(at) <= SPACE) at++;
  if (at >= end && !isLast && end - start < ROW_BYTES) setStatus(Status.NeedsText);
  return at < end;
}

function isHeader(start: u32): bool {
  const length = lineEnd - start;
  return length > 0 && length === get(Word.HeaderLength) && memory.compare(start, get(Word.Header), length) === 0;
}

/** A log may repeat its directives. One that names other fields than the first is left to fail as a row. */
function isDirective(start: u32): bool {
  if (byteAt(start) !== HASH || get(Word.SkipsDirectives) === 0) return false;
  return (byteAt(start + 1) | 32) !== LETTER_F || isHeader(start);
}

function isRow(start: u32, end: u32, isLast: bool, index: u32): bool {
  if (inline.always(isDirective(start))) return false;
  if (isEmpty(start, lineEnd) && !keepsEmpty(start, end, isLast)) return false;
  if (inline.always(isHeader(start))) {
    count(Word.RepeatedHeaders);
    return false;
  }
  if (cells === get(Word.Width)) return true;
  if (!fitsWidth(index)) setStatus(Status.BadWidth);
  else if (cells > get(Word.Width)) count(Word.PaddedRows);
  return status === Status.Ready;
}

function isUnusual(): bool {
  return innerLines !== 0 || status !== Status.Ready || cells !== get(Word.Width);
}

/** Indexes up to `maxRows` rows that begin before `stop`, and moves on past them and past one bad record. */
export function indexRows(end: u32, stop: u32, isLast: bool, maxRows: u32): u32 {
  let rows: u32 = 0;
  const hasEscapes = get(Word.Escapes) !== Escapes.Nowhere;
  const mayHaveStrays = get(Word.StrayQuoteLines) !== 0;
  let escapeAt: u32 = hasEscapes ? 0 : u32.MAX_VALUE;
  forgetCopies();
  setStatus(Status.Ready);
  while (rows < maxRows && status === Status.Ready) {
    const start = get(Word.Position);
    if (start >= stop || start >= end) {
      setStatus(start >= stop || isLast ? Status.Stopped : Status.NeedsText);
      break;
    }
    const index = get(Word.Index) + rows * (get(Word.Width) + 1) * 4;
    record(start, end, isLast, index);
    if (escapeAt < start) escapeAt = nextEscape(start, end);
    const isPlain = escapeAt >= lineEnd && (status === Status.Ready || !hasEscapes);
    const wasEscaped = !isPlain && applyEscapes(start, end, isLast, index);
    const hadStrays =
      mayHaveStrays && !wasEscaped && inline.always(isUnusual()) && ignoreStrayQuotes(start, end, isLast, index);
    // A CR at the end of the text may be half of a CRLF.
    if (!isLast && lineEnd + u32(byteAt(lineEnd) === CR) >= end) setStatus(Status.NeedsText);
    if (min(lineEnd, end) > start + ROW_BYTES) setStatus(Status.TooLong);
    const isKept = status === Status.Ready && isRow(start, end, isLast, index);
    if (status === Status.NeedsText) break;
    const line = get(Word.Line);
    if (isKept) store<u32>(get(Word.RowLines) + (get(Word.Rows) + rows++) * 4, line);
    if (wasEscaped) count(Word.EscapedRows);
    if (hadStrays) count(Word.StrayQuoteRows);
    set(Word.BadLine, line);
    set(Word.BadWidth, cells);
    set(Word.Line, line + innerLines + 1);
    set(Word.Position, inline.always(afterLine()));
  }
  return rows;
}

/** Whether the next few records look right if one begins at `start`. */
export function looksLikeRecords(start: u32, end: u32): bool {
  for (let at = start, tried = 0; tried < 8 && at < end; tried++) {
    record(at, end, false, get(Word.Index));
    forgetCopies();
    if (get(Word.Escapes) !== Escapes.Nowhere) applyEscapes(at, end, false, get(Word.Index));
    if (status === Status.NeedsText || lineEnd >= end) return status !== Status.NeedsText || tried > 0 || !endsCell(at);
    if (status !== Status.Ready || !(lineEnd === at || fitsWidth(get(Word.Index)))) return false;
    at = afterLine();
  }
  return true;
}

function endsCell(at: u32): bool {
  return byteAt(at) === QUOTE && closesCell(at, get(Word.Delimiter));
}
