import { CompressionType, setCompressionCodec, tableFromIPC } from "@uwdata/flechette";
import { blockDecoder } from "../../compression/index.ts";
import { ByteStream } from "../../files/bytes.ts";
import { Blame, guarded } from "../../files/damage.ts";
import { ARROW_BATCH_BYTES } from "../../limits.ts";
import type { RowGroup, TypedBytes, TypedFile } from "../typed.ts";
import { openFeatherV1 } from "./feather-v1.ts";
import { fileLayout, type Part, streamLayout, withDictionary } from "./layouts.ts";
import {
  aligned,
  DICTIONARY,
  isFileFormat,
  type Message,
  RECORD_BATCH,
  readFooter,
  SCHEMA,
  tooLarge,
} from "./messages.ts";
import { type ArrowColumn, columnsOf, EXTRACTION, valuesIn } from "./values.ts";

/** Small record batches are gathered until they reach one of these. */
const GROUP = { rows: 2 ** 15, bytes: 4 * 2 ** 20 };

type TableDecoder = (messages: Uint8Array[]) => ReturnType<typeof tableFromIPC>;

async function tableDecoder(label: string): Promise<TableDecoder> {
  const [lz4, zstd] = await Promise.all([blockDecoder("lz4"), blockDecoder("zstd")]);
  return (messages) => {
    let expanded = 0;
    const codec = (decodeBlock: typeof lz4) => ({
      decode(bytes: Uint8Array, length: number) {
        expanded += length;
        if (expanded > ARROW_BATCH_BYTES) throw tooLarge(label);
        const block = decodeBlock(bytes, length);
        if (block.length !== length) throw new Error("wrong size");
        return aligned(block);
      },
      encode: (bytes: Uint8Array) => bytes,
    });
    // The library keeps its codecs in one place for all files, so they are set right before each use.
    setCompressionCodec(CompressionType.LZ4_FRAME, codec(lz4));
    setCompressionCodec(CompressionType.ZSTD, codec(zstd));
    return tableFromIPC(messages, EXTRACTION);
  };
}

function rowGroup(table: ReturnType<TableDecoder>, rows: number[], columns: ArrowColumn[], blame: Blame): RowGroup {
  function values(column: ArrowColumn, start: number, end: number): ArrayLike<unknown> {
    let first = 0;
    const runs = table.getChildAt(column.places[0]).data.flatMap((batch, index) => {
      const [from, to] = [Math.max(0, start - first), Math.min(rows[index], end - first)];
      first += rows[index];
      return from < to ? [valuesIn(batch, column, from, to)] : [];
    });
    return runs.length === 1 ? runs[0] : runs.flatMap((run) => Array.from(run));
  }
  return {
    rows: rows.reduce((sum, count) => sum + count, 0),
    values: (column, start, end) => blame.attempt(() => values(columns[column], start, end)),
  };
}

/** Runs of record batches, each after the dictionaries that it needs. */
async function* gathered(messages: AsyncIterable<Message>): AsyncGenerator<Message[]> {
  let dictionaries: Message[] = [];
  let [run, rows, bytes]: [Message[], number, number] = [[], 0, 0];
  for await (const message of messages) {
    if (message.type === SCHEMA) throw new Error("a second schema");
    if (message.type === DICTIONARY) dictionaries = withDictionary(dictionaries, message);
    run.push(message);
    rows += message.rows;
    bytes += message.bytes;
    if (message.type !== RECORD_BATCH || (rows < GROUP.rows && bytes < GROUP.bytes)) continue;
    yield run;
    [run, rows, bytes] = [[...dictionaries], 0, 0];
  }
  if (rows > 0) yield run;
}

/** Joins neighbouring ranges into parts of about `chunkBytes`, which together cover the file. */
function joined(batches: Part[], size: number, chunkBytes: number): Part[] {
  const parts: Part[] = [{ ...batches[0], kind: "arrow", start: 0, end: size, dictionaries: [] }];
  for (const batch of batches.slice(1)) {
    const last = parts[parts.length - 1];
    if (batch.end - last.start <= chunkBytes) continue;
    last.end = batch.start;
    parts.push({ ...batch, end: size });
  }
  return parts;
}

async function open(bytes: TypedBytes, label: string, blame: Blame): Promise<TypedFile> {
  const head = await bytes.stream.peek(8);
  if (head.toString("latin1", 0, 4) === "FEA1") return openFeatherV1(await bytes.access(), blame);
  const access = isFileFormat(head) ? await bytes.access() : undefined;
  const layout = access ? fileLayout(access, await readFooter(access, label), label) : await streamLayout(bytes, label);
  const columns = columnsOf(tableFromIPC([layout.schema]).schema.fields);

  async function* groups(part?: Part): AsyncGenerator<RowGroup> {
    const decode = await tableDecoder(label);
    for await (const run of gathered(layout.messages(part))) {
      const rows = run.filter(({ type }) => type === RECORD_BATCH).map((batch) => batch.rows);
      yield rowGroup(decode([layout.schema, ...run.map(({ content }) => content)]), rows, columns, blame);
    }
  }

  return {
    columns,
    async rowsPerByte() {
      const batch = await layout.firstBatch().catch(blame.onFailure);
      return batch ? batch.rows / batch.bytes : 0;
    },
    parts: async (chunkBytes, maxReads) =>
      joined(await layout.batches(maxReads).catch(blame.onFailure), (await bytes.access()).size, chunkBytes),
    groups: (part) => guarded(groups(part), blame.onFailure),
  };
}

export function openArrow({ stream, access }: TypedBytes, label: string): Promise<TypedFile> {
  const blame = new Blame(label);
  const bytes = {
    stream: new ByteStream(guarded(stream, blame.onRead)),
    access: async () => blame.watching(await access().catch(blame.onRead)),
  };
  return open(bytes, label, blame).catch(blame.onFailure);
}
