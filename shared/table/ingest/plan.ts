import type { Rounds } from "../../pass/rounds.ts";
import { type Content, isS3, type Store } from "../../store/store.ts";
import type { DataFile } from "../files/find.ts";
import type { ParsedTable } from "./assemble.ts";
import { CacheListing, digest, folderFor, markUsed, newGeneration } from "./cache.ts";
import { chunkSize, planChunks } from "./chunks.ts";
import { firstGuess, type Input } from "./input.ts";
import { fileKey, type ReusedChunk, reusableChunks, startsBlock } from "./reuse.ts";
import { parseChunk } from "./task.ts";
import type { Chunk, IngestParams, PlannedChunk } from "./types.ts";

/** Small files make at least this many chunks, since a change to one file costs all that share its chunk. */
const MIN_CHUNKS = 32;
/** More files than this are so small, or fill so many chunks, that dividing them further only slows every pass. */
const MAX_DIVIDED_FILES = 1000;
/** The price of keeping less input than this is too small to be worth a sample. */
const SAMPLED = { inputBytes: 1e9, cells: 8e6 };

export interface Plan {
  chunks: PlannedChunk[];
  params: IngestParams;
  /** Where in the cache this run writes, and about how much. */
  cache?: { generation: string; tableKey: string; bytes: number };
}

/** Puts new and reused chunks in the order of the files. A new chunk is divided where reused files come between its own. */
function inOrder(files: DataFile[], fresh: Chunk[], reused: Map<DataFile, ReusedChunk[]>): PlannedChunk[] {
  const maxFiles = files.length <= MAX_DIVIDED_FILES ? Math.ceil(files.length / MIN_CHUNKS) : files.length;
  const chunks: PlannedChunk[] = [];
  let place = 0;
  /** Says whether any file was passed. */
  function addReusedBefore(file?: DataFile): boolean {
    const start = place;
    for (; place < files.length && files[place] !== file; place++)
      for (const chunk of reused.get(files[place]) ?? []) chunks.push({ ...chunk, index: chunks.length });
    return place > start + 1;
  }
  for (const { pieces } of fresh) {
    const share = Math.ceil(pieces.length / Math.ceil(pieces.length / maxFiles));
    pieces.forEach((piece, i) => {
      const followsReused = addReusedBefore(piece.file);
      if (followsReused || i % share === 0) chunks.push({ index: chunks.length, pieces: [] });
      chunks[chunks.length - 1].pieces.push(piece);
    });
  }
  addReusedBefore();
  return chunks;
}

async function planWith(rounds: Rounds, input: Input, reused: Map<DataFile, ReusedChunk[]>): Promise<Plan> {
  const { files, context } = input;
  const covered = new Set([...reused.values()].flat().flatMap(({ pieces }) => pieces.map(({ file }) => file)));
  const others = files.filter((file) => !covered.has(file));
  const chunkBytes = rounds.chunkBytes(
    covered.size > 0 ? others.reduce((sum, { size }) => sum + size, 0) : input.bytes,
  );
  const chunks = inOrder(files, await planChunks(rounds.store, others, chunkBytes, context), reused);
  // A laptop's few workers share smaller blocks more evenly. Text shrinks by more than this anyway, but Parquet does not.
  const blockBytes = isS3(rounds.workFolder) ? chunkBytes : Math.ceil(chunkBytes / 2);
  return { chunks, params: { ...context, ...firstGuess(input), blockBytes } };
}

/** The bytes of the blocks that the plan will add, judged by the first new rows where they are priced. */
async function newBlockBytes(store: Store, folder: string, { chunks, params }: Plan, { look }: Input): Promise<number> {
  const fresh = chunks.filter(({ reused }) => !reused);
  const inputBytes = fresh.reduce((sum, chunk) => sum + chunkSize(chunk).bytes, 0);
  if (!look || !isS3(folder) || inputBytes < SAMPLED.inputBytes) return inputBytes;
  async function discard(_address: string, content: Content): Promise<void> {
    for await (const _ of content);
  }
  const maxRows = SAMPLED.cells / Math.max(look.reference.names.length, 1 / (8 * look.rowsPerByte));
  const { blocks } = await parseChunk({ ...store, write: discard }, params, fresh[0], folder, maxRows);
  const [bytes, rows] = (["bytes", "rows"] as const).map((key) => blocks.reduce((sum, block) => sum + block[key], 0));
  return rows > 0 ? (inputBytes * look.rowsPerByte * bytes) / rows : inputBytes;
}

/** The table that an earlier run made from the same files, or else which chunks to reuse and which to parse. */
export async function planIngest(rounds: Rounds, input: Input): Promise<{ cached: ParsedTable } | { plan: Plan }> {
  const { store, cacheFolder, cacheDays } = rounds;
  if (cacheFolder === undefined) return { plan: await planWith(rounds, input, new Map()) };
  const { files } = input;
  const folder = folderFor(cacheFolder, input.context);
  // A laptop cuts a modest input finer than a tiny one, which must not cost a growing table its blocks.
  const chunkBytes = Math.max(rounds.chunkBytes(input.bytes), rounds.chunkBytes(0));
  const keys = files.map(fileKey);
  const tableKey = digest(files.map((file, place) => (startsBlock(file) ? `|${keys[place]}` : keys[place])));
  const listing = await CacheListing.of(store, folder, cacheDays, chunkBytes);
  const cached = await listing.table(tableKey);
  if (cached) return { cached };
  const plan = await planWith(rounds, input, await reusableChunks(listing.entries(), files, keys, chunkBytes));
  const savedReports = plan.chunks.flatMap(({ reused }) => reused?.saved ?? []);
  await markUsed(store, savedReports);
  const bytes = await newBlockBytes(store, folder, plan, input);
  return { plan: { ...plan, cache: { generation: newGeneration(folder), tableKey, bytes } } };
}
