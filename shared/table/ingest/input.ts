import type { ReadingConfig } from "../../config/data.ts";
import { bytesByBucket } from "../../store/access.ts";
import { refuseArchived } from "../../store/archived.ts";
import type { Store } from "../../store/store.ts";
import { encodingNamed } from "../files/encoding.ts";
import type { DataFile } from "../files/find.ts";
import type { SniffContext } from "../formats/text-format.ts";
import type { Provenance } from "../lake/origin.ts";
import { selectFiles } from "../lake/select.ts";
import { bytesToRead } from "../lake/spans.ts";
import { findColumns, matchingColumns, vectorOf } from "../names.ts";
import type { Column, IngestHints } from "../types.ts";
import { type Counter, NUMBERS, noEvidence, total } from "../typing/evidence.ts";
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

/** The columns that the job leaves out, by their exact names, so that a cache key says no more. */
function unwantedNames(names: string[], { unwanted = [], named = [], verbatim = [] }: IngestHints) {
  const columns = names.map((name) => ({ name }));
  const matching = (patterns: string[]) => patterns.flatMap((pattern) => matchingColumns(columns, pattern));
  const needed = new Set(matching([...named.map(vectorOf), ...named, ...verbatim]));
  const left = new Set(matching(unwanted).filter((column) => !needed.has(column)));
  return left.size > 0 ? names.filter((_, place) => left.has(columns[place])) : undefined;
}

/**
 * The columns of delimited text that a saved model has no use for. Training parses all, since other experiments share
 * its blocks. Where there are decimal commas, numbers are parsed too: they show what mark the others have.
 */
function unusedByModel({ reference, samples }: FirstLook, { trained, wanted, named = [], verbatim }: IngestHints) {
  if (!trained || !wanted) return undefined;
  const shows = (name: string, ...kinds: Counter[]) =>
    samples.some(({ columns }) => total(columns.get(name)?.evidence ?? noEvidence(), ...kinds) > 0);
  const { names } = reference;
  const hasCommas =
    trained.columns.some(({ decimal }) => decimal) || names.some((name) => shows(name, "comma", "commaOrGroup"));
  const numbers = hasCommas ? names.filter((name) => shows(name, ...NUMBERS)) : [];
  return unwantedNames(names, { unwanted: ["*"], named: [...named, ...wanted, ...numbers], verbatim });
}

function columnHints(look: FirstLook | undefined, hints: IngestHints): IngestHints {
  if (look?.reference.format === "csv") return { unwanted: unusedByModel(look, hints) };
  if (look?.reference.format !== "parquet") return {};
  return { wanted: hints.wanted, unwanted: unwantedNames(look.reference.names, hints) };
}

export async function openInput(store: Store, config: ReadingConfig, hints: IngestHints): Promise<Input> {
  const { files, schemas, origin, warnings, reading: options } = await selectFiles(store, config, hints);
  const reading = { ...options, encoding: options.encoding && encodingNamed(options.encoding) };
  refuseArchived(files);
  const look = await firstLook(store, files, { reading, hints, schemas });
  const reference = look?.reference;
  // A misspelt key need not wait for a pass, where one header names all columns.
  if (!hints.sharesTypes && files.length === 1 && reference?.layout && look && !look.isInArchive) {
    checkTypeKeys(
      [...look.samples[0].columns.keys()].map((name) => ({ name })),
      reading,
    );
  }
  const columns = columnHints(look, hints);
  const hasSkipped = origin.gaps.length > 0 || Boolean(origin.snapshot?.filesSkipped);
  const types =
    look && hasSkipped
      ? new Map([...look.declared, ...givenTypes(look.reference.names, { reading, hints })])
      : undefined;
  return {
    files,
    bytes: files.reduce((sum, file) => sum + bytesToRead(file), 0),
    look,
    // What `named` had to say is in the reference by now.
    context: { reading, reference, schemas, hints: { ...columns, trained: hints.trained, verbatim: hints.verbatim } },
    origin: { ...origin, types },
    warnings,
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
    bytesByBucket: bytesByBucket(files.map((file) => ({ ...file, size: bytesToRead(file) }))),
    chunks: (await planChunks(store, files, chunkBytes(bytes), context)).map(chunkSize),
    rows: Math.round(bytes * (look?.rowsPerByte ?? 0)),
    columns: [...names].map((name) => ({
      name,
      type: readings.get(name)?.type ?? look?.declared.get(name) ?? "number",
      missing: 0,
    })),
  };
}
