// Finds the end of one record and of its cells. The text is followed by LF and 64 spare bytes.
import { byteAt, CR, get, isBlank, LF, QUOTE, SPACE, Word } from "./state";

export enum Status {
  Ready,
  NeedsText,
  Stopped,
  BadWidth,
  BadQuote,
  TooLong,
}

export const ROW_BYTES: u32 = 8 << 20;

// What `record` found. `lineEnd` is the record's last CR or LF.
export let cells: u32 = 0;
export let lineEnd: u32 = 0;
export let innerLines: u32 = 0;
export let status: Status = Status.Ready;

export function setStatus(value: Status): void {
  status = value;
}

export function setRecord(cellCount: u32, lastByte: u32, lineBreaks: u32): void {
  cells = cellCount;
  lineEnd = lastByte;
  innerLines = lineBreaks;
}

export function afterLine(): u32 {
  return lineEnd + (load<u16>(lineEnd) === u16(CR | (LF << 8)) ? 2 : 1);
}

function bits(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = u32(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  return u64(low) | (u64(u32(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16))) << 32);
}

function anyOf(text: v128, a: v128, b: v128, c: v128): v128 {
  return v128.or(v128.or(i8x16.eq(text, a), i8x16.eq(text, b)), i8x16.eq(text, c));
}

/** The first space after each word. */
function wordEnds(at: u32): v128 {
  const space = i8x16.splat(i8(SPACE));
  return v128.andnot(i8x16.le_u(v128.load(at), space), i8x16.le_u(v128.load(at - 1), space));
}

/** The quote that closes the one at `open`, or a place at or past `limit`. */
function closingQuote(open: u32, limit: u32): u32 {
  let at = open + 1;
  while (at < limit) {
    const found = i8x16.bitmask(
      inline.always(anyOf(v128.load(at), i8x16.splat(i8(QUOTE)), i8x16.splat(i8(LF)), i8x16.splat(i8(CR)))),
    );
    if (found === 0) {
      at += 16;
      continue;
    }
    at += ctz(found);
    const byte = byteAt(at);
    if (byte === QUOTE && byteAt(at + 1) !== QUOTE) return at;
    if (byte === LF || (byte === CR && byteAt(at + 1) !== LF)) innerLines++;
    at += byte === QUOTE ? 2 : 1;
  }
  return at;
}

function opensCell(quote: u32, start: u32, delimiter: u32): bool {
  let at = quote;
  while (at > start && byteAt(at - 1) !== delimiter && isBlank(byteAt(at - 1))) at--;
  return at === start || byteAt(at - 1) === delimiter || (delimiter === SPACE && at < quote);
}

export function closesCell(quote: u32, delimiter: u32): bool {
  let at = quote + 1;
  while (byteAt(at) !== delimiter && isBlank(byteAt(at))) at++;
  return byteAt(at) === delimiter || byteAt(at) === LF || byteAt(at) === CR;
}

/** Where to go on after a quote, or 0 if it is broken or its end is not at hand, as `status` then says. */
function pastQuote(quote: u32, start: u32, end: u32, isLast: bool, delimiter: u32): u32 {
  if (!inline.always(opensCell(quote, start, delimiter))) return quote + 1;
  const linesBefore = innerLines;
  const close = inline.always(closingQuote(quote, min(end, start + ROW_BYTES)));
  const isClosed = close < min(end, start + ROW_BYTES);
  // Text after a quote that spans lines shows that it was never closed, and has met a later cell's opening quote.
  if (isClosed && (innerLines === linesBefore || closesCell(close, delimiter))) return close + 1;
  status = isClosed || isLast || end >= start + ROW_BYTES ? Status.BadQuote : Status.NeedsText;
  innerLines = linesBefore;
  lineEnd = quote;
  while (byteAt(lineEnd) !== LF && byteAt(lineEnd) !== CR) lineEnd++;
  return 0;
}

/** The bytes of the quoted cells that lie whole within 64 bytes and one line, provided that none is out of the ordinary. */
function plainlyQuoted(at: u32, quotes: u64, lineEnds: u64, cellStarts: u64): u64 {
  let pairs = quotes & (lineEnds - 1) & ~lineEnds;
  pairs ^= (popcnt(pairs) & 1) << (63 - clz(pairs));
  let inside = pairs ^ (pairs << 1);
  inside ^= inside << 2;
  inside ^= inside << 4;
  inside ^= inside << 8;
  inside ^= inside << 16;
  inside ^= inside << 32;
  const isPlain = (pairs & inside & ~cellStarts) === 0 && byteAt(at + 64 - u32(clz(pairs))) !== QUOTE;
  return isPlain ? inside | pairs : 0;
}

function emit(ends: u64, base: u32, out: u32): u32 {
  const next = out + u32(popcnt(ends)) * 4;
  let rest = ends;
  // Eight at a time whatever the count, since a wrong branch costs more than a wasted store.
  for (let to = out; to < next; to += 32) {
    rest = inline.always(emitFour(rest, base, to));
    rest = inline.always(emitFour(rest, base, to + 16));
  }
  return next;
}

function emitFour(first: u64, base: u32, to: u32): u64 {
  const second = first & (first - 1);
  const third = second & (second - 1);
  const fourth = third & (third - 1);
  store<u32>(to, base + u32(ctz(first)));
  store<u32>(to, base + u32(ctz(second)), 4);
  store<u32>(to, base + u32(ctz(third)), 8);
  store<u32>(to, base + u32(ctz(fourth)), 12);
  return fourth & (fourth - 1);
}

/** Writes `start - 1` and then the end of each cell to `index`, and sets `status`. */
export function record(start: u32, end: u32, isLast: bool, index: u32): void {
  const delimiter = get(Word.Delimiter);
  const delimiters = i8x16.splat(i8(delimiter));
  const quotes = i8x16.splat(i8(get(Word.Quote)));
  const lf = i8x16.splat(i8(LF));
  const cr = i8x16.splat(i8(CR));
  const full = index + get(Word.Width) * 4 + 4;
  store<u32>(index, start - 1);
  let out = index + 4;
  let surplus: u32 = 0;
  innerLines = 0;
  status = Status.Ready;
  for (let at = start; ; ) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    let ends =
      delimiter === SPACE
        ? bits(wordEnds(at), wordEnds(at + 16), wordEnds(at + 32), wordEnds(at + 48))
        : inline.always(
            bits(i8x16.eq(a, delimiters), i8x16.eq(b, delimiters), i8x16.eq(c, delimiters), i8x16.eq(d, delimiters)),
          );
    let special = inline.always(
      bits(
        inline.always(anyOf(a, quotes, lf, cr)),
        inline.always(anyOf(b, quotes, lf, cr)),
        inline.always(anyOf(c, quotes, lf, cr)),
        inline.always(anyOf(d, quotes, lf, cr)),
      ),
    );
    if (special !== 0 && byteAt(at + u32(ctz(special))) === QUOTE) {
      const quoteBits = inline.always(
        bits(i8x16.eq(a, quotes), i8x16.eq(b, quotes), i8x16.eq(c, quotes), i8x16.eq(d, quotes)),
      );
      const cellStarts = (ends << 1) | u64(at === start || byteAt(at - 1) === delimiter);
      const quoted =
        delimiter === SPACE ? 0 : inline.always(plainlyQuoted(at, quoteBits, special & ~quoteBits, cellStarts));
      ends &= ~quoted;
      special &= ~quoted;
    }
    let next = at + 64;
    let isOver = false;
    while (special !== 0) {
      const place = at + u32(ctz(special));
      const before = (special - 1) & ~special;
      if (byteAt(place) !== QUOTE) {
        ends &= before;
        lineEnd = place;
        isOver = true;
        break;
      }
      const after = inline.always(pastQuote(place, start, end, isLast, delimiter));
      if (after === 0) return;
      const later: u64 = after - at < 64 ? u64(-1) << u64(after - at) : 0;
      ends &= before | later;
      special &= later;
      next = max(next, after);
    }
    out = inline.always(emit(ends, at, out));
    if (out > full) {
      surplus += out - full;
      out = full;
    }
    if (isOver) break;
    at = next;
  }
  // Spaces after the last word end no cell.
  const endsInCell = delimiter !== SPACE || byteAt(lineEnd - 1) > SPACE;
  store<u32>(out, lineEnd);
  cells = (out + surplus - index) / 4 - u32(!endsInCell);
}
