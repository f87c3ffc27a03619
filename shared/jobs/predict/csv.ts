import { BufferLease } from "../../base/buffer-pool.ts";
import { copyOf } from "../../base/typed-arrays.ts";
import { csvLines } from "../../kernels/output.ts";
import { dictionaryOf, entryCount, entryText } from "../../table/cells.ts";
import { asBuffer } from "../../table/files/bytes.ts";
import type { Dictionary } from "../../table/types.ts";
import type { OutputFormat, TextCells } from "./output.ts";

/** A spreadsheet runs a cell that starts like this, whether or not it is in quotes. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠][\s\S])/;
const SIGNED_NUMBER = /^ *[+-]\p{Sc}?[.,]?\d[\d., ]*(?:[eE][+-]?\d+|%|\p{Sc})? *$/u;
/** Where the list separator is a semicolon or a tab, a spreadsheet would split the cell there. */
const NEEDS_QUOTES = /[",;\t\r\n]|^ | $/;
/** Text that neither pattern can match has none of these characters, begins with one of those, and ends in no space. */
const [SEPARATORS, HARMLESS_STARTS] = ['",;\t\r\n', /[!-*./-<>?A-~]/];
const IS_HARMLESS_START = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(HARMLESS_STARTS.test(String.fromCharCode(byte))),
);

/** Text as a cell. One that a spreadsheet would take for a formula gets an apostrophe in front. */
export function csvCell(text: string): string {
  const inert = FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Whether each entry is its own cell. Only those that might not be are decoded. */
function areCells(dictionary: Dictionary): boolean {
  const { bytes, offsets } = dictionary;
  if ([...SEPARATORS].some((separator) => asBuffer(bytes).includes(separator))) return false;
  for (let entry = 1; entry + 1 < offsets.length; entry++) {
    if (IS_HARMLESS_START[bytes[offsets[entry]]] && bytes[offsets[entry + 1] - 1] !== 32) continue;
    const text = entryText(dictionary, entry);
    if (csvCell(text) !== text) return false;
  }
  return true;
}

function asCells({ codes, dictionary }: TextCells): TextCells {
  if (areCells(dictionary)) return { codes, dictionary };
  const cells = Array.from({ length: entryCount(dictionary) }, (_, entry) => csvCell(entryText(dictionary, entry)));
  return { codes, dictionary: dictionaryOf(cells) };
}

export const csvFormat: OutputFormat = {
  head: (columns) => Buffer.from(`${columns.map(({ name }) => csvCell(name)).join(",")}\n`),
  async *encode(_columns, batches) {
    for await (const { rows, cells } of batches) {
      const columns = cells.map((column) => (column instanceof Float64Array ? column : asCells(column)));
      const lease = new BufferLease();
      yield copyOf(csvLines(columns, rows), lease.allocate);
      lease.release();
    }
  },
  tail: () => new Uint8Array(0),
};
