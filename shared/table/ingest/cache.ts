import { createHash } from "node:crypto";
import { isS3, type Store, unlessMissing } from "../../store/store.ts";
import { BLOCK_VERSION } from "../blocks/format.ts";
import type { ParsedTable } from "./assemble.ts";

/** Raise it whenever the same files and settings would give another table. */
const READER_VERSION = 1;
/** Objects in S3 expire after 14 days, and a run must be able to finish before they do. */
const S3_AGE_MS = 7 * 24 * 3600 * 1000;
/** Blocks made for chunks this much larger than the present ones would defeat `limits.chunkBytes`. */
const CHUNK_TOLERANCE = 4;

interface Manifest extends ParsedTable {
  writtenAt: number;
  chunkBytes: number;
}

function sortedKeys(name: string, value: unknown): unknown {
  // The order of `types` matters.
  if (typeof value !== "object" || value === null || Array.isArray(value) || name === "types") return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function digest(facts: unknown): string {
  return createHash("sha256").update(JSON.stringify(facts, sortedKeys)).digest("hex").slice(0, 32);
}

/** The folder for a table that follows from these facts. */
export function entryFolder(cacheFolder: string, facts: unknown): string {
  return `${cacheFolder}/${digest([BLOCK_VERSION, READER_VERSION, facts])}`;
}

function manifestIn(bytes: Uint8Array): Manifest | undefined {
  try {
    return JSON.parse(Buffer.from(bytes).toString());
  } catch {
    return undefined;
  }
}

export async function cachedTable(store: Store, folder: string, chunkBytes: number): Promise<ParsedTable | undefined> {
  const address = `${folder}/manifest.json`;
  const sizes = new Map((await store.list(`${folder}/`)).map((object) => [object.address, object.size]));
  // Another run may evict the entry at any moment.
  const bytes = sizes.has(address) ? await store.read(address).catch(unlessMissing) : undefined;
  const manifest = bytes && manifestIn(bytes);
  if (!bytes || !manifest?.table || manifest.chunkBytes > CHUNK_TOLERANCE * chunkBytes) return undefined;
  if (isS3(folder) && Date.now() - manifest.writtenAt > S3_AGE_MS) return undefined;
  if (manifest.table.blocks.some((block) => sizes.get(block.address) !== block.bytes)) return undefined;
  // The manifest's time tells which entries were used last.
  if (!isS3(folder)) await store.write(address, bytes);
  return manifest;
}

/** Written after the blocks. Runs at the same time name their blocks apart, so either's manifest is sound. */
export function cacheTable(store: Store, folder: string, parsed: ParsedTable, chunkBytes: number): Promise<void> {
  const manifest: Manifest = { ...parsed, writtenAt: Date.now(), chunkBytes };
  return store.write(`${folder}/manifest.json`, Buffer.from(JSON.stringify(manifest)));
}
