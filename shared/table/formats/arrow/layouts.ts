import { asBuffer, ByteStream, type RandomAccess } from "../../files/bytes.ts";
import type { Range } from "../../files/sources.ts";
import type { TypedPart } from "../../ingest/types.ts";
import type { TypedBytes } from "../typed.ts";
import { DICTIONARY, type Footer, type Message, messageHeader, SCHEMA, takeMessage } from "./messages.ts";

/** Most messages' metadata fits in one read of this length. */
const HEADER_BYTES = 4096;

export type Part = Range & TypedPart;

/** The dictionaries that hold after this one: it adds to those with its id, or replaces them. */
export function withDictionary<Item extends { id: number; isDelta: boolean }>(held: Item[], next: Item): Item[] {
  return [...held.filter(({ id }) => next.isDelta || id !== next.id), next];
}

/** How the file format and the stream format differ. */
export interface Layout {
  schema: Uint8Array;
  firstBatch(): Promise<{ rows: number; bytes: number } | undefined>;
  /** Each as a part of its own. */
  batches(maxReads: number): Promise<Part[]>;
  messages(part?: Part): AsyncGenerator<Message>;
}

function headerAt(access: RandomAccess, start: number, label: string) {
  let held: Buffer = Buffer.alloc(0);
  return messageHeader(async (length) => {
    if (held.length < length && start < access.size)
      held = asBuffer(await access.slice(start, Math.min(access.size, start + Math.max(length, HEADER_BYTES))));
    return held.subarray(0, length);
  }, label);
}

/** The messages at these ranges. Neighbours are fetched as one stream. */
async function* messagesAt(access: RandomAccess, ranges: Range[], label: string): AsyncGenerator<Message> {
  for (let first = 0, last = 0; first < ranges.length; first = ++last) {
    while (ranges[last + 1]?.start === ranges[last].end) last++;
    const stream = new ByteStream(access.stream(ranges[first].start, ranges[last].end));
    for (const { start, end } of ranges.slice(first, last + 1)) {
      const message = await takeMessage(stream, label);
      if (message?.bytes !== end - start) throw new Error("a record batch is not where the footer says");
      yield message;
    }
  }
}

export function fileLayout(access: RandomAccess, { schema, dictionaries, batches }: Footer, label: string): Layout {
  const isInOrder = batches.every(({ start }, index) => index === 0 || start > batches[index - 1].start);
  return {
    schema,
    firstBatch: async () => batches[0] && headerAt(access, batches[0].start, label),
    batches: async () => (isInOrder ? batches.map((range) => ({ ...range, kind: "arrow" })) : []),
    messages(part) {
      const own = batches.filter(({ start }) => !part || (start >= part.start && start < part.end));
      return messagesAt(access, [...dictionaries, ...own], label);
    },
  };
}

export async function streamLayout({ stream, access }: TypedBytes, label: string): Promise<Layout> {
  const schema = await takeMessage(stream, label);
  if (schema?.type !== SCHEMA) throw new Error("no schema");
  const first = schema.bytes;

  async function* messagesOf(from: ByteStream, start: number, end = Infinity): AsyncGenerator<Message> {
    for (let at = start; at < end; ) {
      const message = await takeMessage(from, label);
      if (!message && (await from.peek(9)).length > 8) throw new Error("more bytes follow the stream's end");
      if (!message) return;
      at += message.bytes;
      yield message;
    }
  }

  return {
    schema: schema.content,
    async firstBatch() {
      for (;;) {
        const header = await messageHeader((length) => stream.peek(length), label);
        if (header?.type !== DICTIONARY) return header;
        await takeMessage(stream, label);
      }
    },
    // A stream has no directory, so this hops from each message to the next.
    async batches(maxReads) {
      const [whole, batches]: [RandomAccess, Part[]] = [await access(), []];
      let dictionaries: (Range & { id: number; isDelta: boolean })[] = [];
      for (let start = first, reads = 0; reads < maxReads; reads++) {
        const header = await headerAt(whole, start, label);
        if (!header) break;
        const range = { start, end: start + header.bytes };
        if (header.type === DICTIONARY) dictionaries = withDictionary(dictionaries, { ...header, ...range });
        else batches.push({ ...range, kind: "arrow", dictionaries });
        start = range.end;
      }
      return batches;
    },
    async *messages(part) {
      if (!part) return yield* messagesOf(stream, first);
      const whole = await access();
      const start = Math.max(first, part.start);
      yield* messagesAt(whole, part.dictionaries ?? [], label);
      yield* messagesOf(new ByteStream(whole.stream(start, part.end)), start, part.end);
    },
  };
}
