import { decode, encode } from "../../base/codec.ts";
import { prefetch } from "../../base/concurrency.ts";
import type { Task, TaskContext } from "../../pass/task.ts";
import { isS3, type Store } from "../../store/store.ts";
import { type StoredBatch, writeBlocks } from "../blocks/write.ts";
import { Collector } from "./collector.ts";
import { type Findings, findingsOf, mergeFindings } from "./findings.ts";
import { misfitsOf } from "./misfits.ts";
import { ChunkReader } from "./reader.ts";
import { restoreReport } from "./saved-report.ts";
import { type Chunk, type ChunkReport, chunkLength, type IngestParams, type SavedChunk } from "./types.ts";

/** In S3, a chunk this small mostly waits for requests. */
const SMALL_CHUNK_BYTES = 2 ** 20;
const CHUNKS_AHEAD = 8;

/** Stops where every row that the report counts has been handed on. */
async function* firstBatches(batches: AsyncIterable<StoredBatch>, maxRows: number, { sources }: ChunkReport) {
  let rows = 0;
  for await (const batch of batches) {
    yield batch;
    rows += batch.rows;
    if (rows >= maxRows && rows >= sources.reduce((sum, source) => sum + source.rows, 0)) return;
  }
}

/** Writes the chunk's blocks under `prefix`. It stops soon after `maxRows`. */
export async function parseChunk(
  store: Store,
  params: IngestParams,
  chunk: Chunk,
  prefix: string,
  maxRows = Infinity,
): Promise<ChunkReport> {
  const collector = new Collector(params, chunk.index);
  const reader = new ChunkReader(collector);
  try {
    const batches = reader.read(store, chunk.pieces);
    const wanted = maxRows === Infinity ? batches : firstBatches(batches, maxRows, collector.report);
    const blocks = writeBlocks(store, prefix, wanted, params.blockBytes);
    for await (const block of blocks) collector.report.blocks.push(block);
  } catch (error) {
    collector.fail(error);
  } finally {
    reader.close();
  }
  return collector.report;
}

/** The report is saved beside the blocks, so that a later round or run can merge it with other chunks'. */
async function parseAndSave(params: IngestParams, chunk: Chunk, { store, outputPrefix }: TaskContext) {
  const prefix = `${params.blockPrefix ?? `${outputPrefix}/rows`}-${chunk.index}`;
  const report = await parseChunk(store, params, chunk, prefix);
  const [address, bytes] = [`${prefix}.report`, encode(report)];
  await store.write(address, bytes);
  return findingsOf(report, misfitsOf(chunk.index, report.columns), { address, bytes: bytes.length });
}

async function load(store: Store, chunk: SavedChunk): Promise<Findings> {
  const report = decode<ChunkReport>(await store.read(chunk.saved.address));
  return findingsOf(restoreReport(report, chunk), misfitsOf(chunk.index, report.columns), chunk.saved);
}

export const ingestTask: Task<IngestParams, Chunk | SavedChunk, Findings> = {
  name: "ingest",
  async run(params, chunks, context) {
    // Large chunks wait for their turn, so that memory holds one at a time.
    async function start(chunk: Chunk | SavedChunk): Promise<Findings | Chunk> {
      if ("saved" in chunk) return load(context.store, chunk);
      const isSmall = isS3(chunk.pieces[0].file.address) && chunkLength(chunk) <= SMALL_CHUNK_BYTES;
      return isSmall ? parseAndSave(params, chunk, context) : chunk;
    }
    let total: Findings | undefined;
    for await (const started of prefetch(chunks, CHUNKS_AHEAD, start))
      total = mergeFindings(total, "pieces" in started ? await parseAndSave(params, started, context) : started);
    return total as Findings;
  },
  merge: mergeFindings,
};
