// Finds the pages of a column chunk, and the levels and values in each.
import type { ColumnMetaData, Encoding, SchemaElement } from "hyparquet";
import { fromDeltaStrings, fromDeltas, fromStreams } from "../../kernels/encodings.ts";
import type { PageBytes } from "../../kernels/pages.ts";
import { asBuffer, type ByteStream } from "../files/bytes.ts";
import { Unsupported } from "../files/damage.ts";
import { type Decompress, decompressorFor } from "./parquet-codecs.ts";
import { decodeHeader, type PageHeader } from "./parquet-header.ts";
import { type Primitive, storedBytes } from "./parquet-schema.ts";

const USUAL_HEADER_BYTES = 1024;
const MAX_PAGE_BYTES = 2 ** 30;
const NOTHING = new Uint8Array(0);

export interface Page {
  header: PageHeader;
  /** As stored, perhaps compressed. */
  bytes: Uint8Array;
}

/** A page after decompression, whose `rows` are those of its levels. It is valid until another is opened. */
export interface OpenPage extends PageBytes {
  encoding: Encoding;
  /** The runs of repetition levels. */
  repetitions: Uint8Array;
}

/** The encodings that are decoded by way of plain values. */
const TO_PLAIN: Partial<Record<Encoding, (page: OpenPage, size?: number) => Uint8Array>> = {
  DELTA_BINARY_PACKED: ({ values, rows }, size) => fromDeltas(values, rows, size === 4 ? 4 : 8),
  DELTA_LENGTH_BYTE_ARRAY: ({ values, rows }, size) => fromDeltaStrings(values, rows, false, size !== undefined),
  DELTA_BYTE_ARRAY: ({ values, rows }, size) => fromDeltaStrings(values, rows, true, size !== undefined),
  BYTE_STREAM_SPLIT: ({ values }, size = 0) => fromStreams(values, size),
};

export const opensAsPlain = ({ header: { encoding } }: Page): boolean =>
  encoding === "PLAIN" || (encoding !== undefined && encoding in TO_PLAIN);

function asPlain(page: OpenPage, element: SchemaElement): OpenPage {
  const decode = TO_PLAIN[page.encoding];
  if (!decode) return page;
  // A page of nulls may have no values at all.
  return { ...page, encoding: "PLAIN", values: page.values.length > 0 ? decode(page, storedBytes(element)) : NOTHING };
}

async function readHeader(stream: ByteStream): Promise<PageHeader> {
  // A header does not state its length, and the statistics in it may be long.
  for (let wanted = USUAL_HEADER_BYTES; ; wanted *= 16) {
    const bytes = await stream.peek(wanted);
    if (bytes.length === 0) throw new Error("a column has fewer values than its rows");
    try {
      const { header, length } = decodeHeader(bytes);
      stream.skip(length);
      return header;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      if (bytes.length < wanted || wanted > MAX_PAGE_BYTES / 16) throw new Error("the header of a page has no end");
    }
  }
}

async function readPage(stream: ByteStream): Promise<Page> {
  const header = await readHeader(stream);
  const { storedBytes: length, bytes: size } = header;
  if (!(Math.min(length, size, header.values) >= 0)) throw new Error("the header of a page is invalid");
  if (Math.max(length, size) > MAX_PAGE_BYTES) throw new Error("a page is larger than 1 GiB");
  const bytes = await stream.peek(length);
  if (bytes.length < length) throw new Error("a page runs past the end of its column");
  stream.skip(length);
  return { header, bytes };
}

/** The pages of one column chunk, from front to back. */
export class PageReader {
  /** Nulls count too. */
  valuesLeft: number;
  private dictionary: Page | undefined;
  private decompress: Decompress | undefined;

  constructor(
    private readonly stream: ByteStream,
    private readonly chunk: ColumnMetaData,
    readonly primitive: Primitive,
  ) {
    this.valuesLeft = Number(chunk.num_values);
  }

  /** The next data page that has values. */
  async next(): Promise<Page> {
    this.decompress ??= await decompressorFor(this.chunk.codec);
    for (;;) {
      const page = await readPage(this.stream);
      const { isDictionary, values, bytes } = page.header;
      if (isDictionary) {
        if (values > 8 * bytes) throw new Error("a dictionary has more values than bytes for them");
        this.dictionary = page;
      } else if (values > 0) {
        this.valuesLeft -= values;
        if (this.valuesLeft < 0) throw new Error("a column has more values than its footer states");
        return page;
      }
    }
  }

  private decompressed(stored: Uint8Array, length: number): Uint8Array {
    const bytes = length > 0 ? this.decompress?.(stored, length) : NOTHING;
    if (bytes?.length !== length) throw new Error("a page does not have the size that its header states");
    return bytes;
  }

  /** The entries, as a plain page without nulls. There are none before the first data page has been read. */
  openDictionary(): OpenPage {
    const { dictionary: page } = this;
    const values = page ? this.decompressed(page.bytes, page.header.bytes) : NOTHING;
    const rows = page?.header.values ?? 0;
    return { rows, maxLevel: 0, encoding: "PLAIN", repetitions: NOTHING, levels: NOTHING, values };
  }

  open({ header, bytes }: Page): OpenPage {
    const { values: rows, encoding, v2 } = header;
    const { node, maxLevel, maxRepetition } = this.primitive;
    if (!encoding) throw new Unsupported("pages in an unknown encoding");
    if (maxLevel > 0 && header.levelEncoding === "BIT_PACKED") throw new Unsupported("bit-packed definition levels");
    let rest = v2 ? bytes : this.decompressed(bytes, header.bytes);
    // In version 1, each kind of level that the column has comes after its length.
    function takeLevels(max: number, statedLength: number | undefined): Uint8Array {
      const start = v2 || max === 0 ? 0 : 4;
      const end = start > 0 ? start + asBuffer(rest).readUInt32LE(0) : (statedLength ?? 0);
      const levels = rest.subarray(start, end);
      rest = rest.subarray(end);
      return levels;
    }
    const repetitions = takeLevels(maxRepetition, v2?.repetitionBytes);
    const levels = takeLevels(maxLevel, v2?.definitionBytes);
    const values = v2?.isCompressed ? this.decompressed(rest, header.bytes - repetitions.length - levels.length) : rest;
    return asPlain({ rows, maxLevel, encoding, repetitions, levels, values }, node.element);
  }
}
