import { ROW_BYTES } from "../../limits.ts";
import { columnIndex, spelledNumber } from "./cells.ts";
import type { Sheet, Workbook } from "./workbook.ts";
import { type Attributes, parseXml, RichText } from "./xml.ts";

/** Excel's own limits. */
const [MAX_ROWS, MAX_COLUMNS] = [2 ** 20, 2 ** 14];

export interface SheetRow {
  /** From 1. */
  number: number;
  /** Up to the last that holds anything. */
  cells: (string | undefined)[];
}

/** Reads the rows of a sheet that hold anything. A formula gives the value that was saved with it. */
export class SheetReader {
  /** The width that the sheet declares, which may count cells that only have a style. */
  declaredWidth = 0;
  hasUnsavedFormulas = false;
  private readonly rich = new RichText();
  private finished: SheetRow[] = [];
  private row: SheetRow = { number: 0, cells: [] };
  private rowLength = 0;
  private column = -1;
  private cell: Attributes = {};
  private hasFormula = false;

  constructor(
    private readonly workbook: Workbook,
    private readonly sheet: Sheet,
    private readonly decimal = ".",
  ) {}

  private open(name: string, attributes: Attributes): void {
    this.rich.open(name);
    if (name === "c") {
      this.column = attributes.r ? columnIndex(attributes.r) : this.column + 1;
      if (!(this.column >= 0 && this.column < MAX_COLUMNS)) throw new Error("a cell outside the sheet");
      [this.cell, this.hasFormula] = [attributes, false];
    } else if (name === "f") this.hasFormula = true;
    else if (name === "row") {
      const number = Number(attributes.r ?? this.row.number + 1);
      if (!(number > 0 && number <= MAX_ROWS)) throw new Error("a row outside the sheet");
      [this.row, this.rowLength, this.column] = [{ number, cells: [] }, 0, -1];
    } else if (name === "dimension") this.declaredWidth = columnIndex(attributes.ref?.split(":").pop() ?? "") + 1;
  }

  private value(stored: string): string {
    const { t: type = "n", s: style = "0" } = this.cell;
    const { sharedStrings, numberKinds, epoch } = this.workbook;
    if (stored === "") this.hasUnsavedFormulas ||= this.hasFormula && type === "n";
    if (stored === "" || type === "e") return "";
    if (type === "b") return stored === "1" || stored === "true" ? "TRUE" : "FALSE";
    if (type === "s") {
      if (sharedStrings[Number(stored)] === undefined) throw new Error("a cell refers to text that is not there");
      return sharedStrings[Number(stored)];
    }
    if (type !== "n" || Number.isNaN(Number(stored))) return stored;
    const kind = numberKinds[Number(style)] ?? "number";
    const text = spelledNumber(Number(stored), kind, epoch);
    return this.decimal === "." || kind === "date" ? text : text.replace(".", this.decimal);
  }

  private close(name: string): void {
    this.rich.close(name);
    if (name === "row" && this.row.cells.length > 0) this.finished.push(this.row);
    if (name !== "c") return;
    const value = this.value(this.rich.take());
    if (value !== "") this.row.cells[this.column] = value;
    this.rowLength += value.length;
    if (this.rowLength > ROW_BYTES) throw new Error("a row of more than 8 MiB, which is the limit");
  }

  /** A few rows at a time. */
  async *rows(): AsyncGenerator<SheetRow[]> {
    const handlers = { open: this.open.bind(this), text: this.rich.text, close: this.close.bind(this) };
    for await (const _ of parseXml(this.sheet.bytes(), handlers)) {
      if (this.finished.length > 0) yield this.finished.splice(0);
    }
  }
}
