// Writes columns as text. 64 spare bytes follow every input and output.
// A column is four words: the address of its doubles or codes, the bytes of one, and for codes those of their
// dictionary's offsets and text.
import { writeNumber } from "./lib/output/number-text";

export { setPowers } from "./lib/output/shortest";

const COMMA: u8 = 44;
const LF: u8 = 10;

/** The address of the offset of a row's entry. */
function entryOf(column: usize, row: u32): usize {
  const size = load<u32>(column, 4);
  const code = load<u32>(load<u32>(column) + row * size) & (u32.MAX_VALUE >> (32 - 8 * size));
  return load<u32>(column, 8) + 4 * code;
}

function writeEntry(to: usize, column: usize, entry: usize): usize {
  const from = load<u32>(column, 12) + load<u32>(entry);
  const length = load<u32>(entry, 4) - load<u32>(entry);
  for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  return to + length;
}

/** The bytes of all rows' entries. */
export function textBytes(column: usize, rows: u32): f64 {
  let bytes: u64 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const entry = inline.always(entryOf(column, row));
    bytes += load<u32>(entry, 4) - load<u32>(entry);
  }
  return f64(bytes);
}

/** Lines of cells with commas between them. Gives the bytes written, as the functions below do. */
export function writeLines(columns: usize, width: u32, rows: u32, start: usize): f64 {
  let to = start;
  for (let row: u32 = 0; row < rows; row++) {
    for (let column = columns; column < columns + 16 * width; column += 16) {
      if (load<u32>(column, 4) === 8) to = writeNumber(to, load<f64>(load<u32>(column) + 8 * row));
      else to = inline.always(writeEntry(to, column, inline.always(entryOf(column, row))));
      store<u8>(to++, COMMA);
    }
    store<u8>(to - 1, LF);
  }
  return to - start;
}

/** Each entry that is not empty, after its length. */
export function writePrefixed(column: usize, rows: u32, start: usize): f64 {
  let to = start;
  for (let row: u32 = 0; row < rows; row++) {
    const end = inline.always(writeEntry(to + 4, column, inline.always(entryOf(column, row))));
    store<u32>(to, end - to - 4);
    if (end > to + 4) to = end;
  }
  return to - start;
}

/** The numbers end to end, with the offset of each one's end. NaN is empty. */
export function writeNumbers(column: usize, rows: u32, ends: usize, start: usize): f64 {
  let to = start;
  for (let row: u32 = 0; row < rows; row++) {
    const value = load<f64>(load<u32>(column) + 8 * row);
    if (abs(value) >= 0) to = writeNumber(to, value);
    store<u32>(ends + 4 * row, to - start);
  }
  return to - start;
}
