import type { DataFile } from "../files/find.ts";
import type { Piece } from "../ingest/types.ts";

/** The bytes of a file in this range, less the row groups that `where` ruled out. */
export function bytesToRead({ spans, size }: DataFile, start = 0, end = size): number {
  if (!spans) return end - start;
  return spans.reduce((sum, span) => sum + Math.max(0, Math.min(end, span.end) - Math.max(start, span.start)), 0);
}

/** Cuts a file's pieces anew, so that none has skipped rows between its own, and each has some to read. */
export function alongSpans(pieces: Piece[]): Piece[] {
  const [{ file }] = pieces;
  if (!file.spans) return pieces;
  const secondsPerByte = pieces.reduce((sum, { seconds }) => sum + seconds, 0) / file.size;
  const cuts = pieces.map(({ start }) => start);
  const starts = file.spans.flatMap(({ start, end }) => [start, ...cuts.filter((cut) => cut > start && cut < end)]);
  return starts.map((own, place) => {
    const [start, end] = [place === 0 ? 0 : own, starts[place + 1] ?? file.size];
    return { file, start, end, part: { kind: "parquet" }, seconds: secondsPerByte * bytesToRead(file, start, end) };
  });
}
