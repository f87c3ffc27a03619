// Encodes one column of a row group, with a page for each batch.
import type { ParquetWriter } from "hyparquet-writer";
import { varint } from "../../base/varint.ts";
import { prefixedStrings } from "../../kernels/output.ts";
import { compressSnappy } from "../../kernels/snappy.ts";
import { bytesOf } from "../../table/blocks/format.ts";
import { entryCount } from "../../table/cells.ts";
import { encodeHeader } from "../../table/formats/parquet-header.ts";
import type { Codes, Dictionary } from "../../table/types.ts";
import type { OutputColumn, TextCells } from "./output.ts";

export type RowGroup = ParquetWriter["row_groups"][number];
type ColumnMetaData = NonNullable<RowGroup["columns"][number]["meta_data"]>;

export const PHYSICAL_TYPES = { text: "BYTE_ARRAY", number: "DOUBLE", integer: "INT32" } as const;

/** One bit-packed run. `width` is at most 24. */
function packedRun(values: Codes, width: number): Uint8Array {
  const groups = Math.ceil(values.length / 8);
  const head = varint(2 * groups + 1);
  const bytes = new Uint8Array(head.length + groups * width);
  bytes.set(head);
  let [at, pending, bits] = [head.length, 0, 0];
  for (let i = 0; i < values.length; i++) {
    pending |= values[i] << bits;
    for (bits += width; bits >= 8; bits -= 8, pending >>>= 8) bytes[at++] = pending;
  }
  if (bits > 0) bytes[at] = pending;
  return bytes;
}

/** The definition levels after their length. Code 0 is a null. */
function levelsOf(codes: Codes): { levels: Uint8Array; nulls: number } {
  const flags = codes.includes(0) ? new Uint8Array(codes.length).map((_, row) => Number(codes[row] !== 0)) : undefined;
  const runs = flags ? packedRun(flags, 1) : Uint8Array.of(...varint(2 * codes.length), 1);
  const nulls = flags ? flags.reduce((count, flag) => count - flag, codes.length) : 0;
  return { levels: Buffer.concat([bytesOf(Uint32Array.of(runs.length)), runs]), nulls };
}

function isBefore({ bytes, offsets }: Dictionary, a: number, b: number): boolean {
  let [left, right] = [offsets[a], offsets[b]];
  for (; left < offsets[a + 1] && right < offsets[b + 1]; left++, right++)
    if (bytes[left] !== bytes[right]) return bytes[left] < bytes[right];
  return right < offsets[b + 1];
}

/** The least and the greatest text, if any row has one. */
function textBounds({ codes, dictionary }: TextCells): Buffer[] {
  const isUsed = new Uint8Array(entryCount(dictionary));
  for (let row = 0; row < codes.length; row++) isUsed[codes[row]] = 1;
  let [least, greatest] = [0, 0];
  for (let entry = 1; entry < isUsed.length; entry++) {
    if (!isUsed[entry]) continue;
    if (least === 0 || isBefore(dictionary, entry, least)) least = entry;
    if (isBefore(dictionary, greatest, entry)) greatest = entry;
  }
  const { bytes, offsets } = dictionary;
  return (least > 0 ? [least, greatest] : []).map((entry) =>
    Buffer.from(bytes.subarray(offsets[entry], offsets[entry + 1])),
  );
}

export class ChunkWriter {
  /** Headers and compressed pages. */
  readonly parts: Uint8Array[] = [];
  /** Before compression. */
  bytes = 0;
  private dictionaryBytes = 0;
  private rows = 0;
  private nulls = 0;
  private texts: Buffer[] = [];
  private least = Infinity;
  private greatest = -Infinity;

  constructor(private readonly column: OutputColumn) {}

  private addPage(
    content: Uint8Array[],
    values: number,
    encoding: "PLAIN" | "RLE_DICTIONARY",
    isDictionary = false,
  ): void {
    const bytes = content.reduce((sum, part) => sum + part.length, 0);
    const stored = compressSnappy(content).slice();
    const header = encodeHeader({ isDictionary, bytes, storedBytes: stored.length, values, encoding });
    this.parts.push(header, stored);
    this.bytes += header.length + bytes;
    if (isDictionary) this.dictionaryBytes = header.length + stored.length;
  }

  private addNumbers(values: Float64Array): void {
    let { least, greatest } = this;
    for (let row = 0; row < values.length; row++) {
      if (values[row] < least) least = values[row];
      if (values[row] > greatest) greatest = values[row];
    }
    [this.least, this.greatest] = [least, greatest];
    this.addPage([bytesOf(this.column.type === "integer" ? new Int32Array(values) : values)], values.length, "PLAIN");
  }

  /** Classes are indexes into a dictionary, which every batch has. */
  private addClasses({ codes, dictionary }: TextCells, levels: Uint8Array): void {
    const classes = entryCount(dictionary) - 1;
    if (this.rows === 0) {
      const all = new Uint32Array(classes).map((_, index) => index + 1);
      this.addPage([prefixedStrings({ codes: all, dictionary })], classes, "PLAIN", true);
    }
    const [width, indexes] = [32 - Math.clz32(Math.max(1, classes - 1)), codes.slice()];
    for (let row = 0; row < indexes.length; row++) indexes[row]--;
    this.addPage([levels, Uint8Array.of(width), packedRun(indexes, width)], codes.length, "RLE_DICTIONARY");
  }

  private addTexts(cells: TextCells): void {
    const { levels, nulls } = levelsOf(cells.codes);
    this.nulls += nulls;
    const bounds = [...this.texts, ...textBounds(cells)].sort(Buffer.compare);
    this.texts = [...bounds.slice(0, 1), ...bounds.slice(-1)];
    if (cells.areClasses) this.addClasses(cells, levels);
    else this.addPage([levels, prefixedStrings(cells)], cells.codes.length, "PLAIN");
  }

  add(cells: TextCells | Float64Array): void {
    if (cells instanceof Float64Array) this.addNumbers(cells);
    else this.addTexts(cells);
    this.rows += cells instanceof Float64Array ? cells.length : cells.codes.length;
  }

  private statistics(): ColumnMetaData["statistics"] {
    const { least, greatest } = this;
    // The format asks for a range that covers both zeros.
    const [min, max] = least <= greatest ? [least || -0, greatest || 0] : this.texts;
    return { min_value: min, max_value: max, null_count: BigInt(this.nulls) };
  }

  /** For a chunk that begins at `start`. */
  metadata(start: number): ColumnMetaData {
    const { column, dictionaryBytes } = this;
    return {
      type: PHYSICAL_TYPES[column.type],
      encodings: dictionaryBytes > 0 ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
      path_in_schema: [column.name],
      codec: "SNAPPY",
      num_values: BigInt(this.rows),
      total_uncompressed_size: BigInt(this.bytes),
      total_compressed_size: BigInt(this.parts.reduce((sum, part) => sum + part.length, 0)),
      data_page_offset: BigInt(start + dictionaryBytes),
      dictionary_page_offset: dictionaryBytes > 0 ? BigInt(start) : undefined,
      statistics: this.statistics(),
    };
  }
}
