import { planChunks } from "../shared/table/ingest/chunks.ts";
import { firstGuess, openInput } from "../shared/table/ingest/input.ts";
import { parseChunk } from "../shared/table/ingest/task.ts";

const ADDRESS = "/memory/data";

/** Serves one file from memory, and throws away what is written. */
function storeOf(bytes) {
  return {
    stat: async () => ({ address: ADDRESS, size: bytes.length, version: "1" }),
    list: async () => [],
    read: async (_address, { start, end }) => bytes.subarray(start, end),
    async write(_address, pieces) {
      for await (const _ of pieces);
    },
  };
}

/**
 * The speed from a file's bytes to encoded column blocks on one core, by CPU time, and the size of the blocks as a
 * share of the file's. It takes the best of many runs, since the first ones pay for compiling.
 */
export async function measureScanner(bytes, runs = 15) {
  const store = storeOf(bytes);
  const input = await openInput(store, { path: [ADDRESS], badRows: "fail" }, {});
  const chunks = await planChunks(store, input.files, Infinity, input.context);
  const params = { ...input.context, ...firstGuess(input), blockBytes: Infinity };
  let [microseconds, blockBytes, cells] = [Infinity, 0, 0];
  for (let run = 0; run < runs; run++) {
    const before = process.cpuUsage();
    const { blocks, columns, fault } = await parseChunk(store, params, chunks[0], "/memory/rows");
    const { user, system } = process.cpuUsage(before);
    if (fault) throw new Error(fault.message ?? fault.problem);
    [microseconds, blockBytes] = [Math.min(microseconds, user + system), blocks[0].bytes];
    cells = blocks[0].rows * columns.size;
  }
  return {
    megabytesPerSecond: bytes.length / microseconds,
    cellsPerSecond: (1e6 * cells) / microseconds,
    blockShare: blockBytes / bytes.length,
  };
}
