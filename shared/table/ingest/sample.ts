import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { ByteStream, readRange } from "../files/bytes.ts";
import type { DataFile } from "../files/find.ts";
import { labelOf, type Source } from "../files/sources.ts";
import { wrapperProblem } from "../formats/json.ts";
import { BadRecord } from "../formats/records.ts";
import type { SniffContext, TextFormat } from "../formats/text-format.ts";
import { ROW_BYTES } from "../limits.ts";
import { Collector } from "./collector.ts";
import { ChunkReader, partitionIn } from "./reader.ts";
import type { ChunkReport } from "./types.ts";

const HEAD_BYTES = 128 * 1024;
const PROBE_BYTES = 32 * 1024;
/** Where else a file is sampled: one that is sorted or appended to may change its spellings on the way. */
const PROBES = [0.25, 0.5, 0.75, 1];

type TextSource = Source & { kind: "text" };

async function checkWrapper({ stream, ...origin }: TextSource, { skipBytes }: TextFormat): Promise<void> {
  const top = (await stream.peek(skipBytes + HEAD_BYTES)).toString("latin1", skipBytes);
  if (!/^\s*\{/.test(top) || /\}\s*\n\{/.test(top)) return;
  const whole = await stream.peek(ROW_BYTES);
  try {
    const problem = whole.length < ROW_BYTES && wrapperProblem(whole.toString("utf8", skipBytes));
    if (problem) throw new InputError(`${labelOf(origin)} is no table of rows: ${problem}`);
  } catch (error) {
    // Several records, or a bad one, which the pass will report with its line.
    if (!(error instanceof BadRecord)) throw error;
  }
}

function wholeLines(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, Math.max(bytes.lastIndexOf(10), bytes.lastIndexOf(13)) + 1);
}

function probes(store: Store, source: TextSource, file: DataFile, layout: TextFormat): Promise<Uint8Array[]> {
  const isSeekable = !source.isPacked && !source.isConverted && layout.format !== "json";
  const shares = isSeekable && file.size > layout.skipBytes + 4 * HEAD_BYTES ? PROBES : [];
  const ends = shares.map((share) => layout.skipBytes + Math.floor(share * (file.size - layout.skipBytes)));
  return Promise.all(ends.map(async (end) => wholeLines(await readRange(store, file, end - PROBE_BYTES, end))));
}

/** Some rows of a file, read without any guess. */
export async function readSample(
  store: Store,
  source: TextSource,
  file: DataFile,
  layout: TextFormat,
  context: SniffContext,
): Promise<{ sample: ChunkReport; rowsPerByte: number }> {
  if (layout.format.startsWith("json") && !context.hints.trained) await checkWrapper(source, layout);
  const top = (await source.stream.peek(layout.skipBytes + HEAD_BYTES)).subarray(layout.skipBytes);
  const head = top.length < HEAD_BYTES || layout.format === "json" ? top : wholeLines(top);
  const parts = [head, ...(await probes(store, source, file, layout))];

  const reading = { ...context.reading, badRows: "skip" as const };
  const unknown = { readings: new Map(), given: new Map(), conventions: { decimal: reading.decimal }, blockBytes: 0 };
  const collector = new Collector({ ...context, ...unknown, reading }, 0);
  const reader = new ChunkReader(collector);
  // A part's end, or the input itself, may be faulty. The pass will say so; the rows before still serve.
  async function drain(batches: AsyncIterable<StoredBatch> | Iterable<StoredBatch>) {
    try {
      for await (const _ of batches);
    } catch (error) {
      collector.fail(error);
    }
  }
  const range = { offset: 0, end: Infinity, encoding: source.encoding, partition: partitionIn(file, source.member) };
  collector.begin(source);
  for (const part of parts)
    await drain(reader.text({ ...range, stream: new ByteStream([part]), isAtRecord: part === head }, layout));
  await drain(reader.switchTo());
  reader.close();
  const bytes = parts.reduce((sum, part) => sum + part.length, 0);
  return { sample: collector.report, rowsPerByte: collector.source.rows / Math.max(1, bytes) };
}
