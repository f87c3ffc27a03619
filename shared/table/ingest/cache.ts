// The cache has a folder for each way of reading, and in it a generation for each run that had something to add. A
// generation holds that run's blocks and reports, an index of them, and the table that the run arrived at. Nothing in
// it changes once written, so runs at the same time cannot disturb each other.
import { createHash, randomBytes } from "node:crypto";
import { decode, encode } from "../../base/codec.ts";
import { prefetch } from "../../base/concurrency.ts";
import { isS3, type Store, unlessMissing } from "../../store/store.ts";
import { BLOCK_VERSION } from "../blocks/format.ts";
import { objectBytes } from "../blocks/slice.ts";
import type { SniffContext } from "../formats/text-format.ts";
import type { ParsedTable } from "./assemble.ts";
import type { Piece, StoredObject } from "./types.ts";

/** Raise it whenever the same files and settings would give another table. */
const READER_VERSION = 2;
const DAY_MS = 24 * 3600 * 1000;
/** Blocks made for chunks this much larger than the present ones would defeat `limits.chunkBytes`. */
const CHUNK_TOLERANCE = 4;
/** The newest and the oldest indexes that are read. Files that only the others hold are parsed again, into one. */
const MAX_INDEXES = { newest: 400, oldest: 100 };

export interface CachedChunk {
  /** `file` is a place in the entry's `files`. */
  pieces: (Omit<Piece, "file"> & { file: number })[];
  saved: StoredObject;
  blocks: StoredObject[];
}

/** What is reused whole or not at all: the chunks of one large file, or one chunk of several small files. */
export interface CacheEntry {
  /** The files' keys, in order. */
  files: string[];
  chunks: CachedChunk[];
  /** The most input that went into one block. */
  chunkBytes: number;
}

type CachedTable = ParsedTable & Pick<CacheEntry, "chunkBytes">;

function sortedKeys(name: string, value: unknown): unknown {
  // The order of `types` matters.
  if (typeof value !== "object" || value === null || Array.isArray(value) || name === "types") return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function digest(texts: Iterable<string>): string {
  const hash = createHash("sha256");
  for (const text of texts) hash.update(text);
  return hash.digest("hex").slice(0, 32);
}

/** The folder for all files that are read in this way. The first file counts only by what it says of the others. */
export function folderFor(cacheFolder: string, { reading, hints, reference }: SniffContext): string {
  const { requesterPays: _pays, anonymous: _anonymous, ...settings } = reading;
  const facts = [BLOCK_VERSION, READER_VERSION, settings, hints, { ...reference, label: undefined }];
  return `${cacheFolder}/${digest([JSON.stringify(facts, sortedKeys)])}`;
}

/** Its name starts with the time, which is earlier than that of any object in it. */
export function newGeneration(folder: string): string {
  return `${folder}/${Date.now()}-${randomBytes(6).toString("hex")}`;
}

const generationOf = (address: string) => address.slice(0, address.lastIndexOf("/"));

/** What a folder of the cache holds at one moment. */
export class CacheListing {
  private constructor(
    private readonly store: Store,
    private readonly sizes: Map<string, number>,
    private readonly maxChunkBytes: number,
  ) {}

  /** Objects in S3 expire, so those that a run might outlive are left out. */
  static async of(store: Store, folder: string, days: number, chunkBytes: number): Promise<CacheListing> {
    const earliest = isS3(folder) ? Date.now() - days * DAY_MS : 0;
    const sizes = new Map<string, number>();
    for (const { address, size } of await store.list(`${folder}/`)) {
      const name = address.slice(folder.length + 1).replaceAll("\\", "/");
      if (Number.parseInt(name, 10) >= earliest) sizes.set(`${folder}/${name}`, size);
    }
    return new CacheListing(store, sizes, CHUNK_TOLERANCE * chunkBytes);
  }

  private readonly has = ({ address, bytes }: StoredObject): boolean => this.sizes.get(address) === bytes;

  private newestFirst(name: string): string[] {
    return [...this.sizes.keys()].filter((address) => address.endsWith(`/${name}`)).reverse();
  }

  /** Nothing if it has been evicted meanwhile, or is damaged. */
  private async read<Value>(address: string): Promise<Value | undefined> {
    const bytes = await this.store.read(address).catch(unlessMissing);
    try {
      return bytes && decode<Value>(bytes);
    } catch {
      return undefined;
    }
  }

  /** The table that an earlier run made from exactly the same files. */
  async table(key: string): Promise<ParsedTable | undefined> {
    for (const address of this.newestFirst(`table-${key}`)) {
      const cached = await this.read<CachedTable>(address);
      if (!cached || cached.chunkBytes > this.maxChunkBytes) continue;
      const blocks = cached.table.blocks.map((block) => ({ address: block.address, bytes: objectBytes(block) }));
      if (!blocks.every(this.has)) continue;
      await markUsed(this.store, [...blocks, { address }]);
      return cached;
    }
    return undefined;
  }

  /** The entries whose objects are all there, newest first. */
  async *entries(): AsyncGenerator<CacheEntry> {
    const indexes = this.newestFirst("index");
    indexes.splice(MAX_INDEXES.newest, indexes.length - MAX_INDEXES.newest - MAX_INDEXES.oldest);
    const isWhole = ({ saved, blocks }: CachedChunk) => this.has(saved) && blocks.every(this.has);
    // Small indexes are fetched side by side, and large ones in turn.
    const fetch = async (address: string) =>
      (this.sizes.get(address) ?? 0) < 2 ** 20 ? this.read<CacheEntry[]>(address) : address;
    for await (const fetched of prefetch(indexes, 16, fetch)) {
      const index = typeof fetched === "string" ? await this.read<CacheEntry[]>(fetched) : fetched;
      yield* (index ?? []).filter(
        ({ chunks, chunkBytes }) => chunkBytes <= this.maxChunkBytes && chunks.every(isWhole),
      );
    }
  }
}

/** On disk, the generations that were written to least recently are evicted first. */
export async function markUsed(store: Store, objects: { address: string }[]): Promise<void> {
  for (const generation of new Set(objects.map(({ address }) => generationOf(address))))
    if (!isS3(generation)) await store.write(`${generation}/used`, new Uint8Array(0));
}

/** Called once the blocks are written. `entries` are those that this run added or changed. */
export async function saveGeneration(
  store: Store,
  { generation, tableKey }: { generation: string; tableKey: string },
  entries: CacheEntry[],
  table: CachedTable,
): Promise<void> {
  if (entries.length > 0) await store.write(`${generation}/index`, encode(entries));
  await store.write(`${generation}/table-${tableKey}`, encode(table));
}
