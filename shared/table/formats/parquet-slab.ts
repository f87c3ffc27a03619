// Turns a column's rows into the cells of some batches, where it can without a JavaScript value for each row.
import { type Allocate, arrayLike, copyOf } from "../../base/typed-arrays.ts";
import { type Narrowed, narrow } from "../../kernels/narrow.ts";
import { numberStrings } from "../../kernels/output.ts";
import { countMissing, distinctStrings, type Strings } from "../../kernels/pages.ts";
import { dictionaryOf, entryText, isLevels, toFloats } from "../cells.ts";
import type { Collector } from "../ingest/collector.ts";
import { isSparseColumn } from "../ingest/sparse-column.ts";
import type { Cells, Dictionary } from "../types.ts";
import { addLiteral } from "../typing/evidence.ts";
import type { RawColumn } from "../typing/interpret.ts";
import type { MissingMarkers } from "../typing/spelling.ts";
import { columnCells, type NamedCells, storedCells, type ValueOptions } from "./columns.ts";
import { type NumberRows, type Rows, rowsBetween, type StringRows, typedValue, valuesOf } from "./parquet-rows.ts";
import { isSound, respelledTexts } from "./recode.ts";
import { spelled } from "./values.ts";

/** What a date or a boolean is spelled like, which a marker of missing cells could match. */
const SPELLINGS = { date: /^\d{4}-\d\d-\d\d/, boolean: /^(true|false)$/ };

/** Whether an entry has space at an end, or is spelled as missing. Only those that might are decoded. */
function needsRespelling(dictionary: Dictionary, { texts }: MissingMarkers): boolean {
  const { bytes, offsets } = dictionary;
  const startsMarker = new Uint8Array(256);
  let longest = 0;
  for (const text of texts) {
    startsMarker[text.charCodeAt(0) & 255] = 1;
    longest = Math.max(longest, text.length);
  }
  for (let entry = 1; entry + 1 < offsets.length; entry++) {
    const [start, end] = [offsets[entry], offsets[entry + 1]];
    const isPlain = (bytes[start] - 33) >>> 0 < 94 && (bytes[end - 1] - 33) >>> 0 < 94;
    if (isPlain && !(startsMarker[bytes[start]] && end - start <= 3 * longest)) continue;
    const text = entryText(dictionary, entry);
    if (text !== text.trim() || texts.has(text)) return true;
  }
  return false;
}

function spelledRows(rows: NumberRows): Strings {
  const floats = toFloats(rows);
  if (rows.type === "number") return numberStrings(floats);
  // Spelling a date is slow, so each is spelled once.
  const codeOf = new Map([[Number.NaN, 0]]);
  const codes = new Uint32Array(floats.length);
  for (let row = 0; row < codes.length; row++)
    codes[row] = codeOf.get(floats[row]) ?? codeOf.set(floats[row], codeOf.size).size - 1;
  return { codes, dictionary: dictionaryOf([...codeOf.keys()].map((value) => spelled(typedValue(rows.type, value)))) };
}

/** Makes cells for batches of `batchRows` rows on these lines. Their arrays come from `allocate`. */
export class CellMaker {
  constructor(
    private readonly collector: Collector,
    private readonly lines: Uint32Array,
    private readonly batchRows: number,
    private readonly allocate: Allocate,
  ) {}

  private inBatches<Result>(make: (start: number, end: number) => Result): Result[] {
    const { lines, batchRows } = this;
    const results: Result[] = [];
    for (let start = 0; start < lines.length; start += batchRows)
      results.push(make(start, Math.min(start + batchRows, lines.length)));
    return results;
  }

  /** Whether the column is read as the type that the rows have, and no value of that type stands for a missing cell. */
  private takesAsTheyAre(stored: string, { type }: NumberRows): boolean {
    const { missing } = this.collector;
    const { reading, evidence } = this.collector.column(stored);
    if ((reading?.type ?? type) !== type || evidence.uncounted) return false;
    if (type === "number") return missing.values.length === 0;
    return (
      (reading !== undefined || evidence.present === 0) && ![...missing.texts].some((one) => SPELLINGS[type].test(one))
    );
  }

  private judged(stored: string, { type }: NumberRows, numbers: Narrowed, lines: Uint32Array, options: ValueOptions) {
    const { declaredText } = options;
    if (type === "number")
      return this.collector.cells(stored, { numbers: { ...numbers, marked: 0, ambiguous: 0 }, declaredText }, lines);
    const spell = (value: number) => spelled(typedValue(type, value));
    return this.collector.cells(stored, { typed: { ...numbers, type, spell }, declaredText }, lines);
  }

  private numbers(stored: string, rows: NumberRows, options: ValueOptions): (Cells | undefined)[] {
    const { values, base, divisor, facts } = rows;
    const { lines, allocate } = this;
    if (!facts || values instanceof Float64Array) {
      const floats = toFloats(rows);
      return this.inBatches((start, end) =>
        this.judged(stored, rows, narrow(floats.subarray(start, end), allocate), lines.subarray(start, end), options),
      );
    }
    // Codes are as narrow as their dictionary allows, and so are judged all at once.
    const codes = copyOf(values, allocate);
    const numbers = { values: codes, base, divisor, missing: countMissing(codes), ...facts };
    const all = this.judged(stored, rows, numbers, lines, options);
    return this.inBatches(
      (start, end) => all && { kind: "numbers", values: codes.subarray(start, end), base, divisor },
    );
  }

  /** As `rawColumn` would give them. Nothing if they are not UTF-8. */
  private texts(name: string, stored: string, rows: Strings, { hasNulls }: ValueOptions): RawColumn | undefined {
    const { collector, allocate } = this;
    const { codes: wide, dictionary, absent } = distinctStrings(rows);
    if (absent === wide.length) return {};
    if (!isSound(dictionary, undefined)) return undefined;
    const [bytes, offsets] = [copyOf(dictionary.bytes, allocate), copyOf(dictionary.offsets, allocate)];
    const codes = offsets.length > 257 ? arrayLike(wide, wide.length, allocate) : allocate(wide.length);
    codes.set(wide);
    const texts = { kind: "levels" as const, codes, dictionary: { bytes, offsets }, absent };
    const { reading, evidence } = collector.column(stored);
    if (reading?.type === "text" || !needsRespelling(texts.dictionary, collector.missing)) return { texts };
    const literals = collector.literals(name, hasNulls);
    const respelled = respelledTexts(texts, (written) => {
      const text = written.trim();
      if (!collector.missing.texts.has(text)) return text;
      if (!literals?.has(text)) return "";
      addLiteral(evidence, text);
      return text;
    });
    return respelled.absent < wide.length ? { texts: respelled } : {};
  }

  /** Other values are spelled out for a column of levels, such as the copy that `keep` asks for. */
  private stringsOf(stored: string, rows: NumberRows | StringRows): Strings | undefined {
    if (rows.kind === "strings") return rows;
    const { reading } = this.collector.column(stored);
    return reading && isLevels(reading.type) ? spelledRows(rows) : undefined;
  }

  private stored(name: string, stored: string, rows: NumberRows | StringRows, options: ValueOptions) {
    if (rows.kind === "numbers" && this.takesAsTheyAre(stored, rows)) return this.numbers(stored, rows, options);
    return this.inBatches((start, end) => {
      const [own, lines] = [rowsBetween(rows, start, end), this.lines.subarray(start, end)];
      const strings = this.stringsOf(stored, own as NumberRows | StringRows);
      const raw = strings && this.texts(name, stored, strings, options);
      if (raw) return this.collector.cells(stored, { ...raw, declaredText: options.declaredText }, lines);
      return storedCells(this.collector, name, stored, valuesOf(own), lines, options);
    });
  }

  /** For each batch, the columns that the rows are stored as. */
  cells(name: string, rows: Rows, options: ValueOptions): NamedCells[][] {
    const { collector, lines } = this;
    if (Array.isArray(rows) || isSparseColumn(collector, name, []) || collector.trainedLength(name) > 0) {
      return this.inBatches((start, end) =>
        columnCells(collector, name, valuesOf(rowsBetween(rows, start, end)), lines.subarray(start, end), options),
      );
    }
    const names = collector.storedNames(name);
    const columns = names.map((stored) => this.stored(name, stored, rows, options));
    return columns[0].map((_, batch) => names.map((stored, place) => [stored, columns[place][batch]]));
  }
}
