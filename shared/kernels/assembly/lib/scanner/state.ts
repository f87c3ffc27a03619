// The scanner's state, which shared/kernels/scanner.ts reads and writes by the same numbers.

export const LF: u32 = 10;
export const CR: u32 = 13;
export const SPACE: u32 = 32;
export const QUOTE: u32 = 34;

export const state = memory.data(160, 16);

/** The words of `state`. */
export enum Word {
  Delimiter,
  /** LF where quotes mean nothing. */
  Quote,
  Width,
  MinWidth,
  KeepsEmptyRows,
  Header,
  HeaderLength,
  Position,
  Line,
  Rows,
  Capacity,
  Columns,
  ColumnCount,
  Index,
  IndexRows,
  RowLines,
  Arena,
  ArenaUsed,
  Markers,
  MarkerCount,
  MarkerLengths,
  MarkerValues,
  MarkerValueCount,
  Powers,
  Output,
  BadLine,
  BadWidth,
  EmptyRows,
  PaddedRows,
  RepeatedHeaders,
  /** Rows that were sound only with escapes that the dialect did not promise. */
  EscapedRows,
  StrayQuoteRows,
  /** 8 bytes for each row of a tile. */
  Scratch,
  Escape,
  /** `Escapes.Nowhere` while the text at hand has no escape character. */
  Escapes,
  /** Room for the copies of a tile's records that have escapes. */
  Copies,
  SkipsDirectives,
  /** Quotes that join this many whole rows are text. 0 where quotes are never text. */
  StrayQuoteLines,
  /** The keys of JSON objects, half as many as `Width`. */
  Keys,
}

/** The words that describe a column. */
export enum Field {
  /** The place of its cell in a record, or -1 for the constant between `Before` and `End`. */
  Source,
  Before,
  End,
  Mode,
  Mark,
  Values,
  Codes,
  Entries,
  Slots,
  /** How its numbers are held; see `forms.ts`. */
  Form,
  EntryCount,
  /** Numbers whose mark can only be a decimal mark. */
  Marked,
  /** Numbers such as 1.234, whose mark might group thousands. */
  Ambiguous,
  /** Its slots and codes have been cleared for this batch. */
  HasDictionary,
  /** Some of its integers were quoted or padded. */
  IsPadded,
  Scale,
}
export const COLUMN_BYTES: u32 = 64;

export enum Mode {
  Numbers,
  Levels,
  /** Levels with no spelling for a missing cell, and with the spaces inside quotes. */
  Text,
}

export function get(word: Word): u32 {
  return load<u32>(state + word * 4);
}

export function set(word: Word, value: u32): void {
  store<u32>(state + word * 4, value);
}

export function field(column: u32, word: Field): u32 {
  return load<u32>(column + word * 4);
}

export function setField(column: u32, word: Field, value: u32): void {
  store<u32>(column + word * 4, value);
}

export function byteAt(at: u32): u32 {
  return load<u8>(at);
}

export function isBlank(byte: u32): bool {
  return byte === SPACE || byte === 9;
}
