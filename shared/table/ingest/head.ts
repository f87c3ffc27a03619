import type { ReadingConfig } from "../../config/data.ts";
import type { Store } from "../../store/store.ts";
import type { IngestHints, Table } from "../types.ts";
import { assemble } from "./assemble.ts";
import { checkChain } from "./chain.ts";
import { cutFiles } from "./chunks.ts";
import { forJob } from "./ingest.ts";
import { firstGuess, openInput } from "./input.ts";
import { misfitChunks, misfitsOf } from "./misfits.ts";
import { decideSchema, paramsFor } from "./schema.ts";
import { parseChunk } from "./task.ts";

const MAX_FILES = 1000;

/**
 * The first rows of the input, typed as a run on them alone would type them, in blocks under `prefix`. Reading stops
 * at the end of the batch or row group that reaches `maxRows`.
 */
export async function sampleTable(
  store: Store,
  prefix: string,
  reading: ReadingConfig,
  hints: IngestHints,
  maxRows: number,
): Promise<{ table: Table; isWhole: boolean }> {
  const input = await openInput(store, reading, hints);
  const { files, context } = input;
  const chunk = { index: 0, pieces: (await cutFiles(store, files.slice(0, MAX_FILES), Infinity, context)).flat() };
  for (let params = { ...context, ...firstGuess(input), blockBytes: Infinity }; ; ) {
    const report = await parseChunk(store, params, chunk, prefix, maxRows);
    const { places } = checkChain([chunk], [report], reading.badRows);
    const schema = decideSchema([report], params);
    if (misfitChunks(misfitsOf(chunk.index, report.columns), schema).size === 0) {
      const table = forJob(assemble([report], schema, places), reading, hints);
      return { table, isWhole: files.length <= MAX_FILES && table.rows < maxRows };
    }
    params = { ...params, ...paramsFor(schema) };
  }
}
