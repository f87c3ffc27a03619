// Arrow's IPC framing. The library decodes only what is in memory, so this finds the messages to hand to it.

import { InputError } from "../../../base/errors.ts";
import { asBuffer, type ByteStream, type RandomAccess } from "../../files/bytes.ts";
import { TooDeep } from "../../files/damage.ts";
import type { Range } from "../../files/sources.ts";
import { ARROW_BATCH_BYTES, checkColumnCount, MAX_DEPTH } from "../../limits.ts";
import { FlatTable } from "./flatbuffer.ts";

export const [SCHEMA, DICTIONARY, RECORD_BATCH] = [1, 2, 3];
const CONTINUATION = -1;
const PREFIX_BYTES = 8;
const MAX_METADATA_BYTES = 64 * 2 ** 20;
const FILE_MAGIC = "ARROW1";
/** The footer's length and the magic. */
const FILE_END_BYTES = 10;

export interface MessageHeader {
  type: number;
  /** With its body. */
  bytes: number;
  /** Of a record batch. */
  rows: number;
  /** Of a dictionary: its id, and whether it adds to the last with that id. */
  id: number;
  isDelta: boolean;
}

export function tooLarge(label: string): InputError {
  return new InputError(
    `${label} has a record batch of more than ${ARROW_BATCH_BYTES / 2 ** 30} GiB, which is the limit. Write it with smaller batches.`,
  );
}

/** Bounds the fields before the library follows them, since their offsets may form a loop or a very wide tree. */
function checkSchema(schema: FlatTable | undefined, label: string): void {
  if (!schema) throw new Error("no schema");
  if (schema.integer(0, 2) !== 0)
    throw new InputError(`${label} is big-endian Arrow, which bucketfit does not read. Write it as Parquet.`);
  let seen = 0;
  function visit(fields: FlatTable[], depth: number): void {
    if (fields.length > 0 && depth > MAX_DEPTH) throw new TooDeep();
    seen += fields.length;
    checkColumnCount(seen / 2, label);
    for (const field of fields) visit(field.tables(5), depth + 1);
  }
  visit(schema.tables(1), 1);
}

/** `peek` gives the message's first bytes. Nothing at the end of the stream, or at a mark that says it ends. */
export async function messageHeader(
  peek: (length: number) => Promise<Buffer>,
  label: string,
): Promise<MessageHeader | undefined> {
  const prefix = await peek(PREFIX_BYTES);
  if (prefix.length === 0) return undefined;
  // Before version 0.15 there was no continuation mark.
  const start = prefix.length >= 4 && prefix.readInt32LE(0) !== CONTINUATION ? 4 : PREFIX_BYTES;
  if (prefix.length < start) throw new Error("unexpected end of file");
  const length = prefix.readInt32LE(start - 4);
  if (length === 0) return undefined;
  if (length < 0 || length > MAX_METADATA_BYTES) throw new Error("invalid metadata");
  const metadata = (await peek(start + length)).subarray(start);
  if (metadata.length < length) throw new Error("unexpected end of file");
  const message = new FlatTable(metadata);
  const [type, content, bodyBytes] = [message.integer(1, 1), message.table(2), message.integer(3, 8)];
  if (!content || bodyBytes < 0 || ![SCHEMA, DICTIONARY, RECORD_BATCH].includes(type))
    throw new Error("invalid metadata");
  if (bodyBytes > ARROW_BATCH_BYTES) throw tooLarge(label);
  if (type === SCHEMA) checkSchema(content, label);
  return {
    type,
    bytes: start + length + bodyBytes,
    rows: type === RECORD_BATCH ? content.integer(0, 8) : 0,
    id: type === DICTIONARY ? content.integer(0, 8) : 0,
    isDelta: type === DICTIONARY && content.integer(2, 1) !== 0,
  };
}

export interface Message extends MessageHeader {
  content: Uint8Array;
}

export async function takeMessage(stream: ByteStream, label: string): Promise<Message | undefined> {
  const header = await messageHeader((length) => stream.peek(length), label);
  if (!header) return undefined;
  const content = await stream.peek(header.bytes);
  if (content.length < header.bytes) throw new Error("unexpected end of file");
  stream.skip(header.bytes);
  return { ...header, content: aligned(content) };
}

/** The library views buffers as arrays of 64-bit values. */
export function aligned(bytes: Uint8Array): Uint8Array {
  return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
}

export function isFileFormat(head: Buffer): boolean {
  return head.toString("latin1", 0, FILE_MAGIC.length) === FILE_MAGIC;
}

export interface Footer {
  /** As a message. */
  schema: Uint8Array;
  dictionaries: Range[];
  batches: Range[];
}

/** A message whose header is the footer's schema. Some writers leave out or misframe the copy at the file's start. */
function schemaMessage(footer: FlatTable, schema: FlatTable): Uint8Array {
  const [rootAt, vtableAt, tableAt, footerAt] = [8, 12, 24, 40];
  const head = Buffer.alloc(footerAt);
  head.writeInt32LE(CONTINUATION, 0);
  head.writeInt32LE(footerAt - PREFIX_BYTES + footer.bytes.length, 4);
  head.writeUInt32LE(tableAt - rootAt, rootAt);
  // The sizes of the vtable and the table, then the offsets of the version, the header's type and the header.
  for (const [index, word] of [10, 12, 8, 10, 4].entries()) head.writeUInt16LE(word, vtableAt + 2 * index);
  head.writeInt32LE(tableAt - vtableAt, tableAt);
  head.writeUInt32LE(footerAt + schema.at - (tableAt + 4), tableAt + 4);
  head.writeInt16LE(footer.integer(0, 2), tableAt + 8);
  head.writeUInt8(SCHEMA, tableAt + 10);
  return Buffer.concat([head, footer.bytes]);
}

export async function readFooter(access: RandomAccess, label: string): Promise<Footer> {
  const end = access.size - FILE_END_BYTES;
  const last = asBuffer(await access.slice(Math.max(0, end), access.size));
  if (!isFileFormat(last.subarray(4))) throw new Error("no footer");
  const length = last.readInt32LE(0);
  if (length <= 0 || length > Math.min(end, MAX_METADATA_BYTES)) throw new Error("invalid footer");
  const footer = new FlatTable(asBuffer(await access.slice(end - length, end)));
  const ranges = (field: number) =>
    footer.items(field, 24).map((at) => {
      const { bytes } = footer;
      const start = Number(bytes.readBigInt64LE(at));
      const range = { start, end: start + bytes.readInt32LE(at + 8) + Number(bytes.readBigInt64LE(at + 16)) };
      if (!(start > 0 && start < range.end && range.end <= end)) throw new Error("invalid footer");
      return range;
    });
  const schema = footer.table(1);
  checkSchema(schema, label);
  return { schema: schemaMessage(footer, schema as FlatTable), dictionaries: ranges(2), batches: ranges(3) };
}
