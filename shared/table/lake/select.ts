import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ReadingConfig } from "../../config/data.ts";
import type { Store } from "../../store/store.ts";
import type { DataFile } from "../files/find.ts";
import { isDocument } from "../files/magic.ts";
import type { SniffContext } from "../formats/text-format.ts";
import type { IngestHints } from "../types.ts";
import { type Candidate, discoverPaths, UNSEEN } from "./discover.ts";
import { matcherFor } from "./matcher.ts";
import { existing, REQUESTS_AHEAD } from "./metadata.ts";
import type { Provenance } from "./origin.ts";
import { mayBeParquet } from "./roots.ts";

/** The files that a job reads, and how. */
export interface Selection extends Pick<SniffContext, "reading" | "schemas"> {
  files: DataFile[];
  origin: Provenance;
  warnings: string[];
}

async function withSizes(store: Store, files: DataFile[]): Promise<DataFile[]> {
  if (!files.some(({ version }) => version === UNSEEN)) return files;
  const sized: DataFile[] = [];
  const look = async (file: DataFile) =>
    file.version === UNSEEN ? { ...file, ...(await existing(store, file.address)) } : file;
  for await (const file of prefetch(files, REQUESTS_AHEAD, look)) sized.push(file);
  return sized;
}

function withoutDocuments(all: Candidate[], warnings: string[]): Candidate[] {
  const isPassed = ({ file }: Candidate) => !file.named && isDocument(file.address);
  const documents = all.filter(isPassed);
  if (documents.length === 0) return all;
  const example = documents[0].file.address;
  if (documents.length === all.length)
    throw new InputError(`The path holds only documents, such as ${example}. Check the path.`);
  warnings.push(`Passed over ${count(documents.length, "document")} among the data files, such as ${example}.`);
  return all.filter((candidate) => !isPassed(candidate));
}

/** Finds the live files behind a config's path or table, and leaves out what `hints.filter` rules out. */
export async function selectFiles(store: Store, config: ReadingConfig, hints: IngestHints): Promise<Selection> {
  const { path, table, version, schemaId, ...own } = config;
  const matcher = hints.filter && matcherFor(hints.filter, own, hints);
  const request = { version, schemaId, matcher };
  const found =
    table === undefined
      ? { ...(await discoverPaths(store, path, request)), reading: own }
      : await (await import("./catalog/index.ts")).discoverTable(store, { table, path, reading: own }, request, hints);
  const { schemas, reading, warnings } = found;
  const candidates = withoutDocuments(found.candidates, warnings);
  const mayPrune = candidates.some(({ isInTable, file }) => isInTable || mayBeParquet(file.address));
  const pruned =
    matcher && mayPrune
      ? await (await import("./prune.ts")).prune(store, candidates, matcher, { reading, hints, schemas })
      : undefined;
  const files = await withSizes(store, pruned?.files ?? candidates.map(({ file }) => file));
  const snapshot = found.table && {
    ...found.table,
    files: files.length,
    filesSkipped: candidates.length - files.length,
  };
  return { files, reading, schemas, origin: { snapshot, gaps: pruned?.gaps ?? [] }, warnings };
}
