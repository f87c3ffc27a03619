// A sheet is read as comma-separated text, so that its titles, header, totals and types are found as a CSV file's are.

import { InputError } from "../../../base/errors.ts";
import { list, quote, suggest } from "../../../base/words.ts";
import type { ReadingConfig } from "../../../config/data.ts";
import type { ZipEntry } from "../../files/archives.ts";
import type { RandomAccess } from "../../files/bytes.ts";
import { Blame, checkExpansion, guarded } from "../../files/damage.ts";
import { fold } from "../../names.ts";
import { SheetReader, type SheetRow } from "./rows.ts";
import { openWorkbook, type Sheet, type Workbook } from "./workbook.ts";

/** The top of a sheet, which shows the columns that its table takes. */
const HEAD = { rows: 1000, characters: 8 * 2 ** 20 };
/** A sheet that declares more empty columns than this has only styled them. */
const SPARE_COLUMNS = 50;
const UNSAVED_FORMULAS =
  "some formulas were saved without their values, and were read as missing. Open the workbook in Excel and save it.";

async function hasCells(workbook: Workbook, sheet: Sheet): Promise<boolean> {
  for await (const _ of new SheetReader(workbook, sheet).rows()) return true;
  return false;
}

/** Hidden sheets count only when named. Nothing if no sheet has cells. */
async function chooseSheet(workbook: Workbook, wanted: string | undefined, label: string): Promise<Sheet | undefined> {
  const { sheets } = workbook;
  if (wanted !== undefined) {
    const sheet = sheets.find(({ name }) => fold(name) === fold(wanted));
    if (sheet) return sheet;
    const names = sheets.map(({ name }) => name);
    throw new InputError(`data.sheet is ${quote(wanted)}, but ${label} has no such sheet. ${suggest(wanted, names)}`);
  }
  const filled: Sheet[] = [];
  for (const sheet of sheets) if (await hasCells(workbook, sheet)) filled.push(sheet);
  const shown = filled.filter(({ isHidden }) => !isHidden);
  const candidates = shown.length > 0 ? shown : filled;
  if (candidates.length <= 1) return candidates[0];
  const names = list(candidates.map(({ name }) => quote(name)));
  throw new InputError(`${label} has cells in the sheets ${names}. Set data.sheet to one of them.`);
}

function csvCell(cell = ""): string {
  return /[",\r\n]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** Writes each row on the line of its number, without the empty columns to the left of the table. */
class CsvWriter {
  private line = 1;
  private readonly first: number;
  private readonly end: number;

  constructor(head: SheetRow[], declaredWidth: number) {
    const widest = Math.max(...head.map(({ cells }) => cells.length));
    this.first = Math.min(...head.map(({ cells }) => cells.findIndex((cell) => cell !== undefined)));
    this.end = declaredWidth <= widest + SPARE_COLUMNS ? Math.max(widest, declaredWidth) : widest;
  }

  text({ number, cells }: SheetRow): string {
    // A row with cells outside the table comes out too wide, and is then reported as malformed.
    const first = cells.slice(0, this.first).some(Boolean) ? 0 : this.first;
    const length = Math.max(cells.length, this.end) - first;
    const gap = "\n".repeat(Math.max(0, number - this.line));
    this.line = number + 1;
    return `${gap}${Array.from({ length }, (_, column) => csvCell(cells[first + column])).join(",")}\n`;
  }
}

async function* csvLines(reader: SheetReader): AsyncGenerator<string> {
  const head: SheetRow[] = [];
  let characters = 0;
  let writer: CsvWriter | undefined;
  for await (const rows of reader.rows()) {
    for (const row of rows) {
      if (writer) {
        yield writer.text(row);
        continue;
      }
      head.push(row);
      characters += row.cells.join().length;
      if (head.length < HEAD.rows && characters < HEAD.characters) continue;
      writer = new CsvWriter(head, reader.declaredWidth);
      for (const held of head.splice(0)) yield writer.text(held);
    }
  }
  writer ??= new CsvWriter(head, 0);
  for (const held of head) yield writer.text(held);
}

/** The sheet that `reading` chooses, as UTF-8. Warnings are added to `notes` as the text is read. */
export function sheetText(
  file: RandomAccess,
  entries: ZipEntry[],
  reading: Pick<ReadingConfig, "sheet" | "decimal">,
  label: string,
  notes: string[],
): AsyncGenerator<Uint8Array> {
  const blame = new Blame(label);
  async function* text() {
    const workbook = await openWorkbook(blame.watching(file), entries, label);
    const sheet = await chooseSheet(workbook, reading.sheet, label);
    if (!sheet) return;
    const reader = new SheetReader(workbook, sheet, reading.decimal);
    let [pending, written] = ["", 0];
    for await (const line of csvLines(reader)) {
      pending += line;
      if (pending.length < 2 ** 16) continue;
      // Many cells may share one long string.
      written += pending.length;
      checkExpansion(file.size, written, label);
      yield Buffer.from(pending);
      pending = "";
    }
    if (reader.hasUnsavedFormulas) notes.push(UNSAVED_FORMULAS);
    yield Buffer.from(pending);
  }
  return guarded(text(), blame.onFailure);
}
