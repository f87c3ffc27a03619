import type { OutputBatch, OutputFormat } from "./output.ts";

/** A spreadsheet runs a cell that starts like this, whether or not it is in quotes. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠][\s\S])/;
const SIGNED_NUMBER = /^ *[+-]\p{Sc}?[.,]?\d[\d., ]*(?:[eE][+-]?\d+|%|\p{Sc})? *$/u;
/** Where the list separator is a semicolon or a tab, a spreadsheet would split the cell there. */
const NEEDS_QUOTES = /[",;\t\r\n]|^ | $/;
const ROWS_AT_ONCE = 4096;

/** Text as a cell. One that a spreadsheet would take for a formula gets an apostrophe in front. */
export function csvCell(text: string): string {
  const inert = FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function* lines({ rows, cells }: OutputBatch): Generator<Uint8Array> {
  const columns = cells.map((column) => {
    if (column instanceof Float64Array) return (row: number) => String(column[row]);
    const texts = column.texts.map(csvCell);
    return (row: number) => texts[column.codes[row]];
  });
  for (let start = 0; start < rows; start += ROWS_AT_ONCE) {
    let text = "";
    for (let row = start; row < Math.min(rows, start + ROWS_AT_ONCE); row++) {
      text += columns[0](row);
      for (let column = 1; column < columns.length; column++) text += `,${columns[column](row)}`;
      text += "\n";
    }
    yield Buffer.from(text);
  }
}

export const csvFormat: OutputFormat = {
  head: (columns) => Buffer.from(`${columns.map(({ name }) => csvCell(name)).join(",")}\n`),
  async *encode(_columns, batches) {
    for await (const batch of batches) yield Buffer.concat([...lines(batch)]);
  },
  tail: () => new Uint8Array(0),
};
