import { pipeline, Readable } from "node:stream";
import zlib from "node:zlib";
import type { Entry } from "yauzl";
import { InputError } from "../../base/errors.ts";
import { decompress } from "../compression/index.ts";
import type { ByteSource, RandomAccess } from "./bytes.ts";
import { Blame, checkExpansion, damaged, guarded } from "./damage.ts";
import { OFFICE_DOCUMENT, Unreadable } from "./magic.ts";

export interface Member {
  name: string;
  bytes: ByteSource;
}

/** In the archive's order. A member's bytes end when the next is asked for. */
export async function* tarMembers(source: ByteSource, label: string): AsyncGenerator<Member> {
  const { default: tar } = await import("tar-stream");
  const blame = new Blame(label);
  const entries = tar.extract();
  pipeline(Readable.from(guarded(source, blame.onRead), { highWaterMark: 1 }), entries, () => {});
  for await (const entry of guarded(entries, blame.onFailure)) {
    const pieces = guarded(entry as ByteSource, blame.onFailure);
    // Without a `return`, a reader that stops early cannot end the whole archive.
    const bytes = { [Symbol.asyncIterator]: () => ({ next: () => pieces.next() }) };
    if (entry.header.type === "file") yield { name: entry.header.name, bytes };
    while (!(await pieces.next()).done);
  }
}

export interface ZipEntry {
  name: string;
  /** Of its local header. */
  offset: number;
  packedBytes: number;
  bytes: number;
  method: number;
  crc: number;
  isEncrypted: boolean;
}

function described(entry: Entry, name: string): ZipEntry {
  return {
    name,
    offset: entry.relativeOffsetOfLocalHeader,
    packedBytes: entry.compressedSize,
    bytes: entry.uncompressedSize,
    method: entry.compressionMethod,
    crc: entry.crc32,
    isEncrypted: entry.isEncrypted(),
  };
}

export function isWorkbook(entries: ZipEntry[]): boolean {
  return entries.some(({ name }) => /^xl[/\\]workbook\.xml$/i.test(name));
}

/** The members that hold any bytes, in the archive's order. */
export async function zipDirectory(file: RandomAccess, label: string): Promise<ZipEntry[]> {
  const { default: yauzl } = await import("yauzl");
  const blame = new Blame(label);
  const reader = new (class extends yauzl.RandomAccessReader {
    override read(
      into: Buffer,
      at: number,
      length: number,
      start: number,
      done: (error: Error | null, read?: number) => void,
    ) {
      const filled = file
        .slice(start, start + length)
        .catch(blame.onRead)
        .then((bytes) => {
          into.set(bytes, at);
          return bytes.length;
        });
      filled.then((read) => done(null, read), done);
    }
  })();
  const entries: ZipEntry[] = [];
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, file.size, { decodeStrings: false });
    for await (const entry of zip.eachEntry()) entries.push(described(entry, entry.fileNameRaw.toString()));
  } catch (error) {
    blame.onFailure(error);
  }
  const isOffice = entries.some(({ name }) => name === "[Content_Types].xml" || name === "META-INF/manifest.xml");
  if (isOffice && !isWorkbook(entries)) throw new Unreadable(label, ...OFFICE_DOCUMENT);
  checkExpansion(
    file.size,
    entries.reduce((sum, { bytes }) => sum + bytes, 0),
    label,
  );
  return entries.filter(({ bytes }) => bytes > 0).sort((a, b) => a.offset - b.offset);
}

export async function* zipBytes(file: RandomAccess, entry: ZipEntry, label: string): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted) throw new InputError(`${label} is encrypted. Unpack the archive first.`);
  if (entry.method !== 0 && entry.method !== 8) {
    throw new InputError(`${label} is packed with zip method ${entry.method}, not deflate. Unpack the archive first.`);
  }
  const header = Buffer.from(await file.slice(entry.offset, entry.offset + 30));
  if (header.length < 30 || header.readUInt32LE(0) !== 0x04034b50) throw damaged(label, "no header for the member");
  const start = entry.offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  const packed = file.stream(start, Math.min(start + entry.packedBytes, file.size));
  let [length, crc] = [0, 0];
  for await (const bytes of entry.method === 0 ? packed : decompress(packed, "deflate", label)) {
    length += bytes.length;
    if (length > entry.bytes) break;
    crc = zlib.crc32(bytes, crc);
    yield bytes;
  }
  if (length !== entry.bytes || crc !== entry.crc) throw damaged(label, "wrong size or checksum");
}
