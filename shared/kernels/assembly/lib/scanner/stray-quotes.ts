// Tab-separated text is often written without any quoting, so that a cell may start with a quote that nothing closes.
import { afterLine, cells, innerLines, lineEnd, record, Status, status } from "./record";
import { get, LF, QUOTE, set, Word } from "./state";

function isWholeRow(start: u32, end: u32, isLast: bool, index: u32): bool {
  set(Word.Quote, LF);
  record(start, end, isLast, index);
  set(Word.Quote, QUOTE);
  return cells === get(Word.Width);
}

/**
 * Cuts the record's first line again with quotes as text, if they leave the record malformed, or if they join enough
 * lines that are each a whole row. Says whether it did.
 */
export function ignoreStrayQuotes(start: u32, end: u32, isLast: bool, index: u32): bool {
  if (status === Status.NeedsText || (lineEnd >= end && !isLast)) return false;
  const isMalformed = status === Status.BadQuote || cells !== get(Word.Width);
  if (status === Status.BadWidth || !(isMalformed || innerLines + 1 >= get(Word.StrayQuoteLines))) return false;
  let areRows = true;
  for (let at = start, last = isMalformed ? start : lineEnd; areRows && at < last; at = afterLine()) {
    areRows = isWholeRow(at, end, isLast, index);
  }
  if (areRows && isWholeRow(start, end, isLast, index)) return true;
  record(start, end, isLast, index);
  return false;
}
