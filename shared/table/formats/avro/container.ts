import { crc32 } from "node:zlib";
import { InputError } from "../../../base/errors.ts";
import { quote } from "../../../base/words.ts";
import { checkBlockSize } from "../../compression/decoder.ts";
import { type BlockDecoder, blockDecoder } from "../../compression/index.ts";
import { asBuffer, ByteStream, HEAD_BYTES } from "../../files/bytes.ts";
import { Blame, guarded } from "../../files/damage.ts";
import { Cursor, CutShort } from "./cursor.ts";
import { type AvroType, type Converter, compileSchema, type Schema } from "./schema.ts";

export const SYNC_BYTES = 16;
/** A block's count and size. */
const BLOCK_HEADER_BYTES = 20;
const MAX_HEADER_BYTES = 16 * 2 ** 20;
const CODECS = { deflate: "deflate", zstandard: "zstd", bzip2: "bzip2", xz: "xz" } as const;

async function decoderFor(codec: string, label: string): Promise<BlockDecoder> {
  if (codec === "null") return (block) => block;
  if (Object.hasOwn(CODECS, codec)) return blockDecoder(CODECS[codec as keyof typeof CODECS]);
  if (codec !== "snappy") {
    throw new InputError(
      `${label} is Avro with the codec ${quote(codec)}, which bucketfit does not read. Write it with snappy, deflate or zstandard.`,
    );
  }
  const decode = await blockDecoder("raw-snappy");
  return (block) => {
    const bytes = decode(block.subarray(0, -4));
    if (crc32(bytes) !== asBuffer(block).readUInt32BE(block.length - 4)) throw new Error("wrong checksum");
    return bytes;
  };
}

interface Header {
  metadata: Record<string, string>;
  /** The random marker that ends the header and each block. */
  sync: Buffer;
  bytes: number;
}

async function takeHeader(stream: ByteStream): Promise<Header> {
  for (let length = HEAD_BYTES; ; length *= 4) {
    const cursor = new Cursor(await stream.peek(length));
    try {
      if (cursor.fixed(4).toString("latin1") !== "Obj\x01") throw new Error("no Avro header");
      const entries: [string, string][] = [];
      cursor.items(() => entries.push([cursor.string(), cursor.string()]));
      const sync = Buffer.from(cursor.fixed(SYNC_BYTES));
      stream.skip(cursor.at);
      return { metadata: Object.fromEntries(entries), sync, bytes: cursor.at };
    } catch (error) {
      if (!(error instanceof CutShort) || cursor.data.length < length || length >= MAX_HEADER_BYTES) throw error;
    }
  }
}

export interface AvroBlock {
  records: number;
  cursor: Cursor;
  /** The offset in the file of the byte after it. */
  end: number;
}

/** An Avro object container file. */
export class AvroFile {
  private constructor(
    readonly header: Header,
    readonly schema: Schema,
    readonly type: AvroType,
    private readonly decode: BlockDecoder,
  ) {}

  /** Takes the header from the stream. */
  static async open(stream: ByteStream, label: string, convert?: Converter): Promise<AvroFile> {
    const header = await takeHeader(stream);
    const { "avro.schema": text, "avro.codec": codec = "null" } = header.metadata;
    const schema: Schema = JSON.parse(text);
    return new AvroFile(header, schema, compileSchema(schema, convert), await decoderFor(codec, label));
  }

  /** Moves a stream that starts at `offset` past the next marker. Gives the new offset, or `end` if that comes first. */
  async skipToBlock(stream: ByteStream, offset: number, end: number): Promise<number> {
    for (let at = offset; at < end; ) {
      const bytes = await stream.next(SYNC_BYTES);
      if (bytes.length < SYNC_BYTES) break;
      const found = bytes.indexOf(this.header.sync);
      const passed = found < 0 ? bytes.length - SYNC_BYTES + 1 : found + SYNC_BYTES;
      stream.skip(passed);
      at += passed;
      if (found >= 0) return at;
    }
    return end;
  }

  /** The blocks that begin before `end`, from a stream that stands at the block at `offset`. */
  async *blocks(stream: ByteStream, offset: number, end = Infinity): AsyncGenerator<AvroBlock> {
    for (let at = offset; at < end; ) {
      const head = new Cursor(await stream.peek(BLOCK_HEADER_BYTES));
      if (head.data.length === 0) return;
      const [records, size] = [head.int(), head.int()];
      checkBlockSize(size);
      const whole = new Cursor(await stream.peek(head.at + size + SYNC_BYTES));
      const packed = whole.fixed(head.at + size).subarray(head.at);
      if (!whole.fixed(SYNC_BYTES).equals(this.header.sync)) throw new Error("a block lacks its end marker");
      stream.skip(whole.at);
      at += whole.at;
      const cursor = new Cursor(asBuffer(this.decode(packed)));
      if (records < 0 || records > cursor.data.length + 2 ** 16) throw new Error("a wrong count of records");
      yield { records, cursor, end: at };
      if (cursor.at < cursor.data.length) throw new Error("a block is longer than its records");
    }
  }
}

/** All records of a small file, with logical types as they are stored and long integers exact. */
export async function avroRecords(
  bytes: Uint8Array,
  label: string,
): Promise<{ metadata: Record<string, string>; schema: Schema; records: unknown[] }> {
  const { onFailure } = new Blame(label);
  const stream = new ByteStream([bytes]);
  const file = await AvroFile.open(stream, label).catch(onFailure);
  async function* blocks() {
    for await (const { records, cursor } of file.blocks(stream, file.header.bytes))
      yield Array.from({ length: records }, () => file.type.read(cursor, 0));
  }
  const records: unknown[][] = [];
  for await (const some of guarded(blocks(), onFailure)) records.push(some);
  return { metadata: file.header.metadata, schema: file.schema, records: records.flat() };
}
