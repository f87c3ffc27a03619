import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import type { DataFile } from "../files/find.ts";
import { labelOf, type Source, sourcesOf } from "../files/sources.ts";
import { sniff } from "../formats/sniff.ts";
import type { Format, Reference, SniffContext } from "../formats/text-format.ts";
import { columnNames } from "../formats/typed.ts";
import { openTyped } from "../formats/typed-formats.ts";
import type { ColumnType } from "../types.ts";
import { isVerbatim } from "./collector.ts";
import { partitionIn } from "./reader.ts";
import { readSample } from "./sample.ts";
import type { ChunkReport } from "./types.ts";

/** Files without rows that are passed over in search of the first with some. */
const FILES_TRIED = 16;
const USUAL_COMPRESSION = 4;

/** What the top of the input shows. */
export interface FirstLook {
  reference: Reference;
  /** Some rows of the first file, and of the last; none for a format with a schema. */
  samples: ChunkReport[];
  /** Types that the file's schema gives. */
  declared: Map<string, ColumnType>;
  rowsPerByte: number;
  isInArchive: boolean;
}

const DIALECT = ["delimiter", "quotes", "escape"] as const;
const TEXT_ONLY = [...DIALECT, "header", "columns", "sheet"] as const;
const TYPED = [...TEXT_ONLY, "encoding", "skipRows"] as const;
const INAPPLICABLE = {
  csv: ["sheet"],
  json: TEXT_ONLY,
  jsonl: TEXT_ONLY,
  libsvm: [...TEXT_ONLY, "decimal", "dateOrder"],
  parquet: TYPED,
  avro: TYPED,
  arrow: TYPED,
  xlsx: [...DIALECT, "encoding"],
} as const;

function checkKeys(format: Format, label: string, { reading }: SniffContext): void {
  const key = INAPPLICABLE[format].find((one) => reading[one] !== undefined);
  if (key)
    throw new InputError(
      `data.${key} does not apply to ${label}, whose format is ${format}. Remove it, or set data.format.`,
    );
}

async function lookAt(
  store: Store,
  source: Source,
  file: DataFile,
  context: SniffContext,
): Promise<FirstLook | undefined> {
  const label = labelOf(source);
  const isInArchive = source.member !== undefined;
  if (source.kind === "skipped") return undefined;
  if (source.kind === "parquet") {
    const { lookAtParquet } = await import("../formats/parquet.ts");
    const { declared, rows } = await lookAtParquet(source.access, label, file, context);
    const reference: Reference = { label, format: "parquet", names: [...declared.keys()] };
    return { reference, samples: [], declared, rowsPerByte: rows / source.access.size, isInArchive };
  }
  if (source.kind !== "text") {
    const typed = await openTyped(source.kind, source, label);
    const names = columnNames(typed, label, context);
    const declared = new Map(names.map((name, place) => [name, typed.columns[place].type]));
    const rowsPerByte = (await typed.rowsPerByte()) * (source.isPacked ? USUAL_COMPRESSION : 1);
    return { reference: { label, format: source.kind, names }, samples: [], declared, rowsPerByte, isInArchive };
  }
  const layout = await sniff(
    source,
    partitionIn(file, source.member).map(([key]) => key),
    context,
  );
  if (!layout) return undefined;
  const { sample, rowsPerByte } = await readSample(store, source, file, layout, context);
  const names = [...sample.columns.keys()].filter((name) => !isVerbatim(name));
  const reference: Reference =
    layout.format === "csv"
      ? { label, format: source.sheet ? "xlsx" : "csv", names: layout.names, headings: layout.headings, layout }
      : { label, format: layout.format, names };
  return {
    reference,
    samples: [sample],
    declared: new Map(),
    rowsPerByte: rowsPerByte * (source.isPacked && !source.sheet ? USUAL_COMPRESSION : 1),
    isInArchive,
  };
}

async function lookInto(store: Store, file: DataFile, context: SniffContext): Promise<FirstLook | undefined> {
  for await (const source of sourcesOf(store, file, context.reading)) {
    const look = await lookAt(store, source, file, context);
    if (look) return look;
  }
  return undefined;
}

/** Leaves the faults of these files to the pass, which raises them in order. */
async function looksInto(store: Store, files: DataFile[], context: SniffContext): Promise<FirstLook[]> {
  const unlessFaulty = (error: unknown) => (error instanceof InputError ? undefined : Promise.reject(error));
  const looks = await Promise.all(files.map((file) => lookInto(store, file, context).catch(unlessFaulty)));
  return looks.filter((look) => look !== undefined);
}

/** A first file without a header takes the names of a neighbour that has one, as adult.data does from adult.test. */
async function withBorrowedHeader(
  store: Store,
  others: DataFile[],
  first: FirstLook,
  context: SniffContext,
): Promise<FirstLook> {
  const { reading, hints } = context;
  const { layout, headings } = first.reference;
  if (!layout || headings || reading.columns || reading.header === false || hints.trained) return first;
  if (!hasValues(first.samples[0].columns)) return first;
  const looks = await looksInto(store, [...new Set([...others.slice(0, 2), ...others.slice(-1)])], context);
  return looks.find((other) => other.reference.headings?.length === layout.names.length) ?? first;
}

/** Among words alone, a first row may look like a header by chance. */
function hasValues(columns: ChunkReport["columns"]): boolean {
  return [...columns.values()].some(({ reading }) => reading && reading.type !== "category");
}

/** Nothing if the first files hold no table. */
export async function firstLook(
  store: Store,
  files: DataFile[],
  context: SniffContext,
): Promise<FirstLook | undefined> {
  for (const [place, file] of files.slice(0, FILES_TRIED).entries()) {
    const look = await lookInto(store, file, context);
    if (!look) continue;
    checkKeys(look.reference.format, look.reference.label, context);
    if (context.reading.members !== undefined && !look.isInArchive) {
      throw new InputError(`data.members does not apply to ${file.address}, which is no archive. Remove it.`);
    }
    const others = files.slice(place + 1);
    const first = await withBorrowedHeader(store, others, look, context);
    const [last] = await looksInto(store, others.slice(-1), { ...context, reference: first.reference });
    return { ...first, samples: [...first.samples, ...(last?.samples ?? [])] };
  }
  return undefined;
}
