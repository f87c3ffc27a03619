import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import { isS3, type Store } from "../../store/store.ts";
import { COMPRESSED_NAME, decodingSpeed } from "../compression/detect.ts";
import { isWorkbook, zipDirectory } from "../files/archives.ts";
import { readRange } from "../files/bytes.ts";
import type { DataFile } from "../files/find.ts";
import { containerOf, MAGIC_BYTES } from "../files/magic.ts";
import { sourcesOf, zipAccess } from "../files/sources.ts";
import { sniff } from "../formats/sniff.ts";
import type { Format, SniffContext } from "../formats/text-format.ts";
import { openTyped } from "../formats/typed-formats.ts";
import { alongSpans, bytesToRead } from "../lake/spans.ts";
import { partitionIn } from "./reader.ts";
import type { Chunk, Piece, TextPart } from "./types.ts";

/** Bytes a second on one modest core. */
const SPEED: Record<Format, number> = {
  csv: 250e6,
  jsonl: 30e6,
  json: 25e6,
  libsvm: 10e6,
  parquet: 15e6,
  avro: 15e6,
  arrow: 30e6,
  xlsx: 1e6,
};
/** The requests that may be spent on finding where to cut one Arrow stream. */
const PLANNING_READS = { local: 100_000, s3: 1000 };
const USUAL_COMPRESSION = 5;
/** Asking for a small file while others are on their way. */
const FILE_SECONDS = { local: 1e-4, s3: 2e-3 };

function packedSeconds(unpackedBytes: number, format: Format, name = ""): number {
  return unpackedBytes / SPEED[format] + unpackedBytes / decodingSpeed(name);
}

function wholeFile(
  file: DataFile,
  format: Format,
  isPacked = COMPRESSED_NAME.test(file.address) || /\.zip$/i.test(file.address),
): Piece {
  const seconds = isPacked
    ? packedSeconds(file.size * USUAL_COMPRESSION, format, file.address)
    : file.size / SPEED[format];
  return { file, start: 0, end: file.size, seconds: seconds + FILE_SECONDS[isS3(file.address) ? "s3" : "local"] };
}

function textPieces(file: DataFile, part: TextPart, chunkBytes: number): Piece[] {
  const { skipBytes, format } = part.layout;
  const length = file.size - skipBytes;
  const count = Math.max(1, Math.ceil(length / chunkBytes));
  const edge = (index: number) => skipBytes + Math.floor((length * index) / count);
  return Array.from({ length: count }, (_, index) => ({
    file,
    start: edge(index),
    end: edge(index + 1),
    part: index === 0 ? { ...part, begin: skipBytes } : part,
    seconds: length / count / SPEED[format],
  }));
}

/** Cuts a file between its members or row groups. */
function piecesAt(
  file: DataFile,
  kind: "zip" | "parquet",
  items: { start: number; seconds: number }[],
  chunkBytes: number,
): Piece[] {
  const pieces: Piece[] = [{ file, start: 0, end: file.size, part: { kind }, seconds: 0 }];
  items.forEach(({ start, seconds }, index) => {
    const last = pieces[pieces.length - 1];
    if (
      index > 0 &&
      start > items[index - 1].start &&
      (items[index + 1]?.start ?? file.size) - last.start > chunkBytes
    ) {
      pieces.push({ ...last, start, seconds });
      last.end = start;
    } else last.seconds += seconds;
  });
  return pieces;
}

async function largeFilePieces(
  store: Store,
  file: DataFile,
  chunkBytes: number,
  format: Format,
  context: SniffContext,
): Promise<Piece[]> {
  const container = containerOf(Buffer.from(await readRange(store, file, 0, MAGIC_BYTES)), file.address);
  if (container === "gzip" || container === "tar") return [wholeFile(file, format, container === "gzip")];
  if (container === "zip") {
    const entries = await zipDirectory(zipAccess(store, file), file.address);
    if (isWorkbook(entries)) return [wholeFile(file, "xlsx", false)];
    return piecesAt(
      file,
      "zip",
      entries.map(({ offset, bytes }) => ({ start: offset, seconds: packedSeconds(bytes, format) })),
      chunkBytes,
    );
  }
  for await (const source of sourcesOf(store, file, context.reading)) {
    if (source.kind === "parquet") {
      const { groupStarts } = await import("../formats/parquet.ts");
      const starts = await groupStarts(source.access, file.address);
      if (starts.some((start, index) => start < starts[index - 1])) break;
      const items = starts.map((start, index) => ({
        start,
        seconds: ((starts[index + 1] ?? file.size) - start) / SPEED.parquet,
      }));
      return piecesAt(file, "parquet", items, chunkBytes);
    }
    if (source.kind === "avro" || source.kind === "arrow") {
      const typed = await openTyped(source.kind, source, file.address);
      const parts = await typed.parts(chunkBytes, PLANNING_READS[isS3(file.address) ? "s3" : "local"]);
      return parts.map(({ start, end, ...part }) => ({
        file,
        start,
        end,
        part,
        seconds: (end - start) / SPEED[part.kind],
      }));
    }
    if (source.kind !== "text" || source.isConverted) break;
    const layout = await sniff(
      source,
      partitionIn(file).map(([key]) => key),
      context,
    );
    if (layout && layout.format !== "json")
      return textPieces(file, { kind: "text", layout, encoding: source.encoding }, chunkBytes);
  }
  return [wholeFile(file, format, false)];
}

/** The pieces of each file, in order. Only large files are looked into. */
export async function cutFiles(
  store: Store,
  files: DataFile[],
  chunkBytes: number,
  context: SniffContext,
): Promise<Piece[][]> {
  const format = context.reference?.format ?? "csv";
  async function cut(file: DataFile): Promise<[DataFile, Piece[]]> {
    try {
      return [file, await largeFilePieces(store, file, chunkBytes, format, context)];
    } catch (error) {
      // The mapper will meet the same fault, which then takes its turn among those of earlier files.
      if (error instanceof InputError) return [file, [{ ...wholeFile(file, format), seconds: 0 }]];
      throw error;
    }
  }
  const large = files.filter(({ size }) => size > chunkBytes);
  const piecesOf = new Map<DataFile, Piece[]>();
  for await (const [file, pieces] of prefetch(large, 32, cut)) piecesOf.set(file, pieces);
  return files.map((file) => alongSpans(piecesOf.get(file) ?? [wholeFile(file, format)]));
}

/** Cuts large files and gathers small ones. */
export async function planChunks(
  store: Store,
  files: DataFile[],
  chunkBytes: number,
  context: SniffContext,
): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  let room = 0;
  for (const pieces of await cutFiles(store, files, chunkBytes, context)) {
    for (const piece of pieces) {
      if (piece.part || piece.file.skippedBefore || piece.file.size > room) {
        chunks.push({ index: chunks.length, pieces: [] });
        room = piece.part ? 0 : chunkBytes;
      }
      chunks[chunks.length - 1].pieces.push(piece);
      room -= piece.end - piece.start;
    }
  }
  return chunks;
}

export function chunkSize({ pieces }: Chunk): { bytes: number; seconds: number; tooLong?: string } {
  const bytes = pieces.reduce((sum, { file, start, end }) => sum + bytesToRead(file, start, end), 0);
  const seconds = pieces.reduce((sum, piece) => sum + piece.seconds, 0);
  const [{ file, part }] = pieces;
  if (pieces.length > 1 || part?.kind === "text" || part?.kind === "avro") return { bytes, seconds };
  const remedy =
    part?.kind === "parquet"
      ? "Write it with smaller row groups."
      : "Store it as plain UTF-8 lines, as Parquet, or as several smaller files.";
  return { bytes, seconds, tooLong: `${file.address} cannot be cut into smaller parts. ${remedy}` };
}
