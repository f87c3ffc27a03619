import { count, quote } from "../../base/words.ts";
import { type ByteStream, HEAD_BYTES } from "../files/bytes.ts";
import type { Collector } from "../ingest/collector.ts";
import { SPARSE_READING } from "../ingest/sparse-column.ts";
import type { ChunkColumn } from "../ingest/types.ts";
import { MAX_COLUMNS } from "../limits.ts";
import { isVector, LIBSVM_VECTOR, MAX_SPARSE_LENGTH, SparseBuilder } from "../sparse.ts";
import { BadRecord, type RecordParser } from "./records.ts";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const names: string[] = [];

export function featureName(index: number): string {
  names[index] ??= `f${index}`;
  return names[index];
}

function numberIn(text: string, token: string): number {
  if (NUMBER.test(text)) return Number(text);
  if (/^[-+]?nan$/i.test(text)) return Number.NaN;
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  throw new BadRecord(`${quote(token)} is not LIBSVM, whose rows are a number and then index:number pairs.`);
}

const [TAB, SPACE, MINUS, POINT, ZERO, COLON] = Buffer.from("\t -.0:");
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** Takes the pairs of a row, as `parseRow` finds them. */
interface PairSink {
  add(index: number, value: number): void;
}

/** Any token but a plain pair: the label, `qid`, a value with an exponent, or a mistake. */
function addToken(token: string, isFirst: boolean, cells: unknown[], pairs: PairSink): void {
  const colon = token.indexOf(":");
  if (isFirst && colon < 0) {
    cells[1] = numberIn(token, token);
    return;
  }
  const key = token.slice(0, Math.max(0, colon));
  const value = numberIn(/^(\d+|qid)$/.test(key) ? token.slice(colon + 1) : "", token);
  if (key === "qid") {
    if (cells.includes(key)) throw new BadRecord("the index qid occurs twice.");
    cells.push(key, value);
  } else if (Number(key) < MAX_SPARSE_LENGTH) pairs.add(Number(key), value);
  else {
    const limit = count(MAX_SPARSE_LENGTH - 1, "column");
    throw new BadRecord(`the index ${key} is past the limit of ${limit}. Renumber or hash the features.`);
  }
}

/** Gives the cells `label` and perhaps `qid`. Plain pairs are read in place, since a large file has tens of millions. */
function parseRow(line: string, pairs: PairSink): unknown[] | undefined {
  const comment = line.indexOf("#");
  const text = (comment < 0 ? line : line.slice(0, comment)).trim();
  if (text === "") return undefined;
  const cells: unknown[] = ["label", Number.NaN];
  const codeAt = (at: number) => (at < text.length ? text.charCodeAt(at) : SPACE);
  for (let at = 0; at < text.length; at++) {
    const start = at;
    let code = text.charCodeAt(at);
    if (code === SPACE || code === TAB) continue;
    let index = 0;
    for (; code >= ZERO && code < ZERO + 10; code = codeAt(++at)) index = 10 * index + code - ZERO;
    if (code === COLON && at > start && index < MAX_SPARSE_LENGTH) {
      const isNegative = codeAt(++at) === MINUS;
      if (isNegative) at++;
      let digits = 0;
      let whole = 0;
      let point = -1;
      for (
        code = codeAt(at);
        (code >= ZERO && code < ZERO + 10) || (code === POINT && point < 0);
        code = codeAt(++at)
      ) {
        if (code === POINT) point = digits;
        else {
          whole = 10 * whole + code - ZERO;
          digits++;
        }
      }
      if ((code === SPACE || code === TAB) && digits > 0) {
        // Up to 15 digits and their power of ten are exact, so the quotient is the nearest double.
        const size =
          digits <= 15
            ? whole / POWERS_OF_TEN[point < 0 ? 0 : digits - point]
            : Math.abs(Number(text.slice(text.indexOf(":", start) + 1, at)));
        pairs.add(index, isNegative ? -size : size);
        continue;
      }
    }
    while (code !== SPACE && code !== TAB) code = codeAt(++at);
    addToken(text.slice(start, at), start === 0, cells, pairs);
  }
  return cells;
}

const repeated = (index: number) => new BadRecord(`the index ${index} occurs twice.`);

/** A column for each index: f1, f2, ... An index that is too large for that only shows that the chunk must be read again. */
function narrowRow(line: string, vector: ChunkColumn): unknown[] | undefined {
  const indexes: number[] = [];
  const features: unknown[] = [];
  let largest = -1;
  function add(index: number, value: number): void {
    if (index <= largest && indexes.includes(index)) throw repeated(index);
    largest = Math.max(largest, index);
    indexes.push(index);
    if (index < MAX_COLUMNS) features.push(featureName(index), value);
  }
  const cells = parseRow(line, { add });
  vector.vectorLength = Math.max(vector.vectorLength ?? 0, largest + 1);
  return cells?.concat(features);
}

function wideRow(line: string, builder: SparseBuilder): unknown[] | undefined {
  builder.clear();
  const cells = parseRow(line, builder);
  const twice = builder.sort();
  if (twice !== undefined) throw repeated(twice);
  const vector = builder.finish();
  if (vector.hasGaps) throw new BadRecord("a value is missing or infinite, which a file this wide cannot hold.");
  cells?.push(LIBSVM_VECTOR, vector);
  return cells;
}

/** Whether the first lines have an index that is too large for a column each. */
async function looksWide(stream: ByteStream): Promise<boolean> {
  const head = (await stream.peek(HEAD_BYTES)).toString("latin1").replace(/#.*/g, "");
  return [...head.matchAll(/(?<=^|\s)\d{5,}(?=:)/g)].some(([index]) => Number(index) >= MAX_COLUMNS);
}

/** The columns are `label`, perhaps `qid`, and either f1, f2, ... or the one vector `f`. */
export async function libsvmParser(collector: Collector, stream: ByteStream): Promise<RecordParser> {
  const vector = collector.column(LIBSVM_VECTOR);
  vector.vectorLength ??= 0;
  if (!vector.reading) {
    const { trained } = collector.params.hints;
    const isWide = trained ? trained.columns.some(isVector) : await looksWide(stream);
    vector.reading = isWide ? SPARSE_READING : { ...SPARSE_READING, type: "number" };
  }
  const builder = new SparseBuilder();
  return isVector(vector.reading) ? (line) => wideRow(line, builder) : (line) => narrowRow(line, vector);
}

/** The names in order of index, with those in between that no row names. */
export function libsvmOrder(seen: readonly string[]): string[] {
  const indexes = seen.filter((name) => /^f\d+$/.test(name)).map((name) => Number(name.slice(1)));
  const first = indexes.includes(0) ? 0 : 1;
  const features = Array.from({ length: Math.max(0, ...indexes) + 1 - first }, (_, i) => featureName(first + i));
  return [...new Set(["label", ...seen.filter((name) => name === "qid"), ...features, ...seen])];
}
