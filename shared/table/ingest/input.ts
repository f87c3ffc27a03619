import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ReadingConfig } from "../../config/data.ts";
import { bytesByBucket } from "../../store/access.ts";
import { refuseArchived } from "../../store/archived.ts";
import type { Store } from "../../store/store.ts";
import { encodingNamed } from "../files/encoding.ts";
import { type DataFile, findFiles } from "../files/find.ts";
import { isDocument } from "../files/magic.ts";
import type { SniffContext } from "../formats/text-format.ts";
import type { Provenance } from "../lake/types.ts";
import { findColumns } from "../names.ts";
import type { Column, IngestHints } from "../types.ts";
import { chunkSize, planChunks } from "./chunks.ts";
import { type FirstLook, firstLook } from "./first.ts";
import { decideSchema, givenTypes } from "./schema.ts";
import type { IngestParams } from "./types.ts";

/** What is known of the input before any pass. */
export interface Input {
  files: DataFile[];
  bytes: number;
  look: FirstLook | undefined;
  context: SniffContext;
  origin: Provenance;
  warnings: string[];
}

export function checkTypeKeys(
  columns: readonly { name: string; hidden?: boolean }[],
  reading: SniffContext["reading"],
): void {
  findColumns(columns, Object.keys(reading.types ?? {}), "data.types");
}

export async function openInput(store: Store, { path, ...options }: ReadingConfig, hints: IngestHints): Promise<Input> {
  const reading = { ...options, encoding: options.encoding && encodingNamed(options.encoding) };
  const found = await findFiles(store, path);
  const [documents, files]: DataFile[][] = [[], []];
  for (const file of found) (!file.named && isDocument(file.address) ? documents : files).push(file);
  if (files.length === 0)
    throw new InputError(`${path[0]} holds only documents, such as ${found[0].address}. Check the path.`);
  refuseArchived(files);
  const look = await firstLook(store, files, { reading, hints });
  const reference = look?.reference;
  // A misspelt key need not wait for a pass, where one header names all columns.
  if (!hints.sharesTypes && files.length === 1 && reference?.layout && look && !look.isInArchive) {
    checkTypeKeys(
      [...look.samples[0].columns.keys()].map((name) => ({ name })),
      reading,
    );
  }
  const wanted = reference?.format === "parquet" ? hints.wanted : undefined;
  return {
    files,
    bytes: files.reduce((sum, file) => sum + file.size, 0),
    look,
    // What `named` had to say is in the reference by now.
    context: { reading, reference, hints: { wanted, trained: hints.trained, verbatim: hints.verbatim } },
    origin: { gaps: [] },
    warnings:
      documents.length > 0
        ? [`Passed over ${count(documents.length, "document")} among the data files, such as ${documents[0].address}.`]
        : [],
  };
}

/** The readings that the head of the input suggests. */
export function firstGuess({ look, context }: Input): Pick<IngestParams, "readings" | "given" | "conventions"> {
  const { columns, conventions } = decideSchema(look?.samples ?? [], context);
  const given = givenTypes([...columns.keys(), ...(look?.declared.keys() ?? [])], context);
  const readings: IngestParams["readings"] = new Map();
  const { decimal = ".", dateOrder = "mdy" } = conventions;
  for (const [name, type] of given) readings.set(name, { type, decimal, dateOrder });
  for (const [name, { decision, evidence, isGiven }] of columns)
    if (isGiven || evidence.present > 0) readings.set(name, decision);
  return { readings, given, conventions };
}

export interface Survey {
  files: number;
  bytes: number;
  bytesByBucket: Map<string, number>;
  chunks: ReturnType<typeof chunkSize>[];
  /** Estimated from the head of the first file, as the columns are. */
  rows: number;
  columns: Column[];
}

/** What ingest would read, from a listing and a few small reads. */
export async function surveyInput(
  store: Store,
  reading: ReadingConfig,
  chunkBytes: (inputBytes: number) => number,
  hints: IngestHints = {},
): Promise<Survey> {
  const input = await openInput(store, reading, hints);
  const { files, bytes, look, context } = input;
  const { readings } = firstGuess(input);
  const names = new Set([...(look?.reference.names ?? []), ...readings.keys()]);
  return {
    files: files.length,
    bytes,
    bytesByBucket: bytesByBucket(files),
    chunks: (await planChunks(store, files, chunkBytes(bytes), context)).map(chunkSize),
    rows: Math.round(bytes * (look?.rowsPerByte ?? 0)),
    columns: [...names].map((name) => ({
      name,
      type: readings.get(name)?.type ?? look?.declared.get(name) ?? "number",
      missing: 0,
    })),
  };
}
