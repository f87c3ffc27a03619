// Turns the rows of columns into batches, where it can without a JavaScript value for each row.
import { BufferLease } from "../../base/buffer-pool.ts";
import { arrayLike, copyOf } from "../../base/typed-arrays.ts";
import { type Narrowed, narrow } from "../../kernels/narrow.ts";
import { numberStrings } from "../../kernels/output.ts";
import { countMissing, distinctStrings, type Strings } from "../../kernels/pages.ts";
import { batchRows } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { dictionaryOf, entryText, isLevels, toFloats } from "../cells.ts";
import type { Collector } from "../ingest/collector.ts";
import { isSparseColumn } from "../ingest/sparse-column.ts";
import type { Dictionary } from "../types.ts";
import { addLiteral } from "../typing/evidence.ts";
import type { RawColumn } from "../typing/interpret.ts";
import type { MissingMarkers } from "../typing/spelling.ts";
import { columnCells, storedCells, type ValueOptions } from "./columns.ts";
import { type NumberRows, type Rows, rowsBetween, type StringRows, typedValue, valuesOf } from "./parquet-rows.ts";
import type { Leaf } from "./parquet-schema.ts";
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

/** Some rows of a group, filled a column at a time so that only one is held in its decoded form. */
export class Slab {
  private readonly batches: (StoredBatch & { start: number; end: number; lines: Uint32Array })[] = [];
  private readonly lease = new BufferLease();

  /** `width` is the number of stored columns to expect. */
  constructor(
    private readonly collector: Collector,
    private readonly lines: Uint32Array,
    width: number,
  ) {
    const step = batchRows(width);
    for (let start = 0; start < lines.length; start += step) {
      const end = Math.min(start + step, lines.length);
      this.batches.push({
        firstRow: 0,
        rows: end - start,
        cells: new Map(),
        start,
        end,
        lines: lines.subarray(start, end),
      });
    }
    collector.source.rows += lines.length;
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

  private addNumbers(stored: string, rows: NumberRows, options: ValueOptions): void {
    const { values, base, divisor, facts } = rows;
    const { allocate } = this.lease;
    if (!facts || values instanceof Float64Array) {
      const floats = toFloats(rows);
      for (const { start, end, lines, cells } of this.batches) {
        const own = this.judged(stored, rows, narrow(floats.subarray(start, end), allocate), lines, options);
        if (own) cells.set(stored, own);
      }
      return;
    }
    // Codes are as narrow as their dictionary allows, and so are judged all at once.
    const numbers = { values, base, divisor, missing: countMissing(values), ...facts };
    if (!this.judged(stored, rows, numbers, this.lines, options)) return;
    const codes = copyOf(values, allocate);
    for (const { start, end, cells } of this.batches)
      cells.set(stored, { kind: "numbers", values: codes.subarray(start, end), base, divisor });
  }

  /** As `rawColumn` would give them. Nothing if they are not UTF-8. */
  private texts(name: string, stored: string, rows: Strings, { hasNulls }: ValueOptions): RawColumn | undefined {
    const [{ collector }, { allocate }] = [this, this.lease];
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

  private addStored(name: string, stored: string, rows: NumberRows | StringRows, options: ValueOptions): void {
    const { collector } = this;
    for (const { start, end, lines, cells } of this.batches) {
      const some = rowsBetween(rows, start, end) as NumberRows | StringRows;
      const strings = this.stringsOf(stored, some);
      const raw = strings && this.texts(name, stored, strings, options);
      const own = raw
        ? collector.cells(stored, { ...raw, declaredText: options.declaredText }, lines)
        : storedCells(collector, name, stored, valuesOf(some), lines, options);
      if (own) cells.set(stored, own);
    }
  }

  /** The values of a `key=value` folder have no `type`. */
  add(name: string, rows: Rows, type?: Leaf["type"]): void {
    const { collector } = this;
    const options = { declaredText: type === "category", hasNulls: type !== undefined };
    if (Array.isArray(rows) || isSparseColumn(collector, name, []) || collector.trainedLength(name) > 0) {
      for (const { start, end, lines, cells } of this.batches) {
        for (const [stored, own] of columnCells(
          collector,
          name,
          valuesOf(rowsBetween(rows, start, end)),
          lines,
          options,
        ))
          if (own) cells.set(stored, own);
      }
      return;
    }
    for (const stored of collector.storedNames(name)) {
      if (rows.kind === "numbers" && this.takesAsTheyAre(stored, rows)) this.addNumbers(stored, rows, options);
      else this.addStored(name, stored, rows, options);
    }
  }

  *finish(): Generator<StoredBatch> {
    yield* this.batches;
    this.lease.release();
  }
}
