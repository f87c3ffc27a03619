import type { Task, TaskContext } from "../../pass/task.ts";
import { writeBlocks } from "../blocks/write.ts";
import { Collector } from "./collector.ts";
import { ChunkReader } from "./reader.ts";
import type { Chunk, ChunkReport, IngestParams } from "./types.ts";

async function readChunk(
  params: IngestParams,
  chunk: Chunk,
  { store, outputPrefix }: TaskContext,
): Promise<ChunkReport> {
  const collector = new Collector(params, chunk.index);
  const reader = new ChunkReader(collector);
  const prefix = `${params.blockPrefix ?? `${outputPrefix}/rows`}-${chunk.index}`;
  try {
    const blocks = writeBlocks(store, prefix, reader.read(store, chunk.pieces), params.blockBytes);
    for await (const block of blocks) collector.report.blocks.push(block);
  } catch (error) {
    collector.fail(error);
  } finally {
    reader.close();
  }
  return collector.report;
}

export const ingestTask: Task<IngestParams, Chunk, ChunkReport[]> = {
  name: "ingest",
  async run(params, chunks, context) {
    const reports: ChunkReport[] = [];
    for (const chunk of chunks) reports.push(await readChunk(params, chunk, context));
    return reports;
  },
  merge(earlier, later) {
    for (const report of later) earlier.push(report);
    return earlier;
  },
};
