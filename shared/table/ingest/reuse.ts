import { type DataFile, fileIdentity } from "../files/find.ts";
import { type CacheEntry, digest } from "./cache.ts";
import { chunkLength, type Piece, type PlannedChunk, type SavedSummary } from "./types.ts";

/** A longer key is replaced by its digest. */
const MAX_KEY_LENGTH = 256;
/** Small chunks that could join the one before. Past this many they slow every pass, and are parsed again together. */
const MAX_FRAGMENTS = 1000;

/** Changes whenever the file's rows do. */
export function fileKey(file: DataFile): string {
  const key = JSON.stringify(fileIdentity(file));
  return key.length <= MAX_KEY_LENGTH ? key : digest([key]);
}

/** Whether no block may hold both this file and the one before. */
export const startsBlock = (file: DataFile): boolean => Boolean(file.skippedBefore);

export type ReusedChunk = Omit<PlannedChunk, "index">;

/** An entry, and where its files are in the table. */
interface Match {
  entry: CacheEntry;
  places: number[];
}

async function matchEntries(entries: AsyncIterable<CacheEntry>, keys: string[]): Promise<Match[]> {
  const unmatched = new Map(keys.map((key, place) => [key, place]));
  const matches: Match[] = [];
  for await (const entry of entries) {
    const places = entry.files.map((key) => unmatched.get(key) ?? -1);
    if (places.some((place, i) => place <= (places[i - 1] ?? -1))) continue;
    matches.push({ entry, places });
    for (const key of entry.files) unmatched.delete(key);
    if (unmatched.size === 0) break;
  }
  return matches;
}

/** The entry's chunks by the place of their first file. A chunk is divided where other files now come between its own. */
function chunksOf({ entry, places }: Match, files: DataFile[]): [place: number, chunk: ReusedChunk][] {
  return entry.chunks.flatMap(({ pieces, saved }) => {
    const runs: [number, Piece[]][] = [];
    for (const piece of pieces) {
      const [place, file] = [places[piece.file], files[places[piece.file]]];
      if (runs.length === 0 || place !== places[piece.file - 1] + 1 || startsBlock(file)) runs.push([place, []]);
      runs[runs.length - 1][1].push({ ...piece, file });
    }
    const reused = { saved, isPartial: runs.length > 1, chunkBytes: entry.chunkBytes };
    return runs.map(([place, own]): [number, ReusedChunk] => [place, { pieces: own, reused }]);
  });
}

function withoutFragments(entries: [number, ReusedChunk][][], chunkBytes: number): typeof entries {
  const isSmall = ([, chunk]: [number, ReusedChunk]) => !chunk.pieces[0].part && chunkLength(chunk) < chunkBytes / 8;
  const small = entries.flat().filter(isSmall);
  const ends = new Set(small.map(([place, { pieces }]) => place + pieces.length));
  const fragments = new Set(small.filter(([place, { pieces }]) => ends.has(place) && !startsBlock(pieces[0].file)));
  if (fragments.size <= MAX_FRAGMENTS) return entries;
  return entries.filter((chunks) => !chunks.some((chunk) => fragments.has(chunk)));
}

/** The chunks that need no parsing, by their first file. */
export async function reusableChunks(
  entries: AsyncIterable<CacheEntry>,
  files: DataFile[],
  keys: string[],
  chunkBytes: number,
): Promise<Map<DataFile, ReusedChunk[]>> {
  const matched = (await matchEntries(entries, keys)).map((match) => chunksOf(match, files));
  const reusable = new Map<DataFile, ReusedChunk[]>();
  for (const [place, chunk] of withoutFragments(matched, chunkBytes).flat()) {
    if (!reusable.has(files[place])) reusable.set(files[place], []);
    reusable.get(files[place])?.push(chunk);
  }
  return reusable;
}

/** The entries for the files of which this run parsed any chunk. `reports` are those of `chunks`. */
export function newEntries(chunks: PlannedChunk[], reports: SavedSummary[], blockBytes: number): CacheEntry[] {
  const entries: CacheEntry[] = [];
  const changed = new Set<CacheEntry>();
  chunks.forEach((chunk, place) => {
    const { pieces, reused } = chunk;
    const { saved, blocks } = reports[place];
    if (pieces[0].file.address !== chunks[place - 1]?.pieces[0].file.address)
      entries.push({ files: pieces.map(({ file }) => fileKey(file)), chunks: [], chunkBytes: 0 });
    const entry = entries[entries.length - 1];
    entry.chunks.push({
      pieces: pieces.map((piece, file) => ({ ...piece, file })),
      saved,
      blocks: blocks.map(({ address, bytes }) => ({ address, bytes })),
    });
    entry.chunkBytes = Math.max(entry.chunkBytes, inputPerBlock(chunk, blockBytes));
    if (saved.address !== reused?.saved.address) changed.add(entry);
  });
  return [...changed];
}

/** The most input that went into one of the chunk's blocks. */
export function inputPerBlock(chunk: PlannedChunk, blockBytes: number): number {
  return chunk.reused?.chunkBytes ?? Math.min(blockBytes, chunkLength(chunk));
}
