// The header of a page, which is a struct in Thrift's compact protocol.
import type { Encoding } from "hyparquet";
import { varint } from "../../base/varint.ts";

/** By their numbers in the format. */
// biome-ignore format: a list, not a column
const ENCODINGS: (Encoding | undefined)[] = [
  "PLAIN", undefined, "PLAIN_DICTIONARY", "RLE", "BIT_PACKED", "DELTA_BINARY_PACKED", "DELTA_LENGTH_BYTE_ARRAY",
  "DELTA_BYTE_ARRAY", "RLE_DICTIONARY", "BYTE_STREAM_SPLIT", "ALP",
];
const [TRUE, FALSE, I16, I32, I64, BINARY, STRUCT] = [1, 2, 4, 5, 6, 8, 12];
const [DATA_PAGE, DICTIONARY_PAGE, DATA_PAGE_V2] = [0, 2, 3];

export interface PageHeader {
  isDictionary: boolean;
  storedBytes: number;
  /** After decompression. */
  bytes: number;
  /** Nulls count too. 0 for a page that holds no values of the column. */
  values: number;
  encoding: Encoding | undefined;
  /** Its values are indexes into the column's dictionary. */
  isIndexed: boolean;
  /** Only in a data page of version 1: how its definition levels are encoded. */
  levelEncoding?: Encoding;
  /** Only in a data page of version 2, whose levels are never compressed. */
  v2?: { repetitionBytes: number; definitionBytes: number; isCompressed: boolean };
}

/** By their ids. Strings are left out. */
interface Struct {
  integers: number[];
  structs: Struct[];
}

class StructReader {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  private varint(): number {
    let value = 0;
    for (let scale = 1, byte = 128; byte >= 128; scale *= 128) {
      byte = this.bytes.readUInt8(this.at++);
      value += (byte & 127) * scale;
    }
    return value;
  }

  private integer(): number {
    const zigzag = this.varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  struct(): Struct {
    const struct: Struct = { integers: [], structs: [] };
    for (let id = 0; ; ) {
      const field = this.bytes.readUInt8(this.at++);
      if (field === 0) return struct;
      const type = field & 15;
      id = field >> 4 ? id + (field >> 4) : this.integer();
      if (type === TRUE || type === FALSE) struct.integers[id] = Number(type === TRUE);
      else if (type === I16 || type === I32 || type === I64) struct.integers[id] = this.integer();
      else if (type === STRUCT) struct.structs[id] = this.struct();
      else if (type === BINARY) this.at = this.varint() + this.at;
      else throw new Error("the header of a page is invalid");
    }
  }
}

/** The header at the start of `bytes`, and its length. It throws a RangeError if they end before it does. */
export function decodeHeader(bytes: Buffer): { header: PageHeader; length: number } {
  const reader = new StructReader(bytes);
  const { integers, structs } = reader.struct();
  const type = integers[1];
  const own = structs[type === DATA_PAGE ? 5 : type === DICTIONARY_PAGE ? 7 : 8]?.integers ?? [];
  const isV2 = type === DATA_PAGE_V2;
  const encoding = ENCODINGS[own[isV2 ? 4 : 2]];
  const header = {
    isDictionary: type === DICTIONARY_PAGE,
    bytes: integers[2],
    storedBytes: integers[3],
    values: own[1] ?? 0,
    encoding,
    isIndexed: encoding === "RLE_DICTIONARY" || encoding === "PLAIN_DICTIONARY",
    levelEncoding: type === DATA_PAGE ? ENCODINGS[own[3]] : undefined,
    v2: isV2 ? { definitionBytes: own[5], repetitionBytes: own[6], isCompressed: own[7] !== 0 } : undefined,
  };
  return { header, length: reader.at };
}

/** For a dictionary, or a data page of version 1. */
export function encodeHeader(page: Omit<PageHeader, "isIndexed" | "levelEncoding" | "v2">): Uint8Array {
  // A field's first byte has the step from the id before, and its type.
  const integers = (...all: number[]) => all.flatMap((value) => [16 + I32, ...varint(2 * value)]);
  const [type, step] = page.isDictionary ? [DICTIONARY_PAGE, 4] : [DATA_PAGE, 2];
  const encodings = page.isDictionary ? [page.encoding] : ([page.encoding, "RLE", "RLE"] as const);
  const own = integers(page.values, ...encodings.map((encoding) => ENCODINGS.indexOf(encoding)));
  return Uint8Array.from([...integers(type, page.bytes, page.storedBytes), 16 * step + STRUCT, ...own, 0, 0]);
}
