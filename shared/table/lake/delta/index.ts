import { messageOf } from "../../../base/errors.ts";
import { list, quote } from "../../../base/words.ts";
import type { Store } from "../../../store/store.ts";
import { damaged } from "../../files/damage.ts";
import { constantBounds } from "../bounds.ts";
import { addressOf, checkFileCount, reachable, unsupported } from "../metadata.ts";
import type { Constant, Deletes, OpenTable, SchemaColumn, TableEntry, TableRequest } from "../types.ts";
import { decodeZ85 } from "../z85.ts";
import { type Add, decodedPath, type VectorDescriptor } from "./actions.ts";
import { type LogState, replay } from "./log.ts";
import { deltaSchema } from "./schema.ts";
import { segmentOf } from "./segment.ts";
import { partitionValue, statisticsBounds, statisticsOf } from "./values.ts";

const MAX_READER_VERSION = 3;
/** Writers turn the variant features on for tables without such a column. A column of that type is refused. */
const FEATURES =
  /^(columnMapping|deletionVectors|timestampNtz|v2Checkpoint|vacuumProtocolCheck|(typeWidening|variantType|variantShredding)(-preview)?)$/;
const UUID_CHARACTERS = 20;
/** A vector's length and its checksum. */
const FRAME_BYTES = 8;

function checkProtocol(root: string, { protocol, metadata }: LogState): void {
  const { minReaderVersion: version, readerFeatures } = protocol;
  if (version > MAX_READER_VERSION) throw unsupported(root, `version ${version} of Delta Lake's reader protocol`);
  const unknown = readerFeatures?.filter((feature) => !FEATURES.test(feature)) ?? [];
  if (unknown.length > 0) throw unsupported(root, `the Delta Lake feature ${list(unknown.map(quote))}`);
  const provider = metadata.format?.provider ?? "parquet";
  if (provider !== "parquet") throw unsupported(root, `data files in the format ${quote(provider)}`);
}

function located(root: string, uri: string): string {
  const path = decodedPath(uri);
  return /^(\/|[a-z][a-z\d+]*:\/)/i.test(uri) ? reachable(addressOf(path), root) : `${root}/${path}`;
}

function vectorAddress(root: string, name: string): string {
  const folder = name.slice(0, -UUID_CHARACTERS);
  try {
    const hex = decodeZ85(name.slice(-UUID_CHARACTERS)).toString("hex");
    const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    return `${root}/${folder && `${folder}/`}deletion_vector_${uuid}.bin`;
  } catch (error) {
    throw damaged(`${root}/_delta_log`, messageOf(error));
  }
}

function deletesOf(
  root: string,
  { storageType, pathOrInlineDv: text, offset, sizeInBytes }: VectorDescriptor,
): Deletes {
  if (storageType === "i") return { kind: "inline-vector", z85: text };
  if (storageType !== "u" && storageType !== "p")
    throw unsupported(root, `deletion vectors of the type ${quote(storageType)}`);
  const address = storageType === "u" ? vectorAddress(root, text) : located(root, text);
  // The file's first byte is its version.
  const start = offset ?? 1;
  return { kind: "vector", address, start, end: start + sizeInBytes + FRAME_BYTES };
}

export async function openDelta(store: Store, root: string, { version, matcher }: TableRequest): Promise<OpenTable> {
  const segment = segmentOf(root, await store.list(`${root}/_delta_log/`), version);
  const state = await replay(store, root, segment, matcher !== undefined);
  checkProtocol(root, state);
  const { columns, typeNames } = deltaSchema(root, state.metadata);
  const keys = new Set(state.metadata.partitionColumns?.map((name) => name.toLowerCase()));
  const partitions = columns.filter(({ name }) => keys.has(name.toLowerCase()));
  const typeName = (column: SchemaColumn) => typeNames.get(column) as string;
  const matches = matcher?.(columns);

  function entryOf({ path, partitionValues, deletionVector, stats }: Add): TableEntry {
    const values = new Map(Object.entries(partitionValues ?? {}).map(([key, text]) => [key.toLowerCase(), text]));
    const constants = partitions.map((column): [string, Constant] => [
      column.name,
      partitionValue(column, typeName(column), values.get(column.paths[0][0].toLowerCase())),
    ]);
    const statistics = statisticsOf(stats);
    const boundsOf = (column: SchemaColumn) => {
      const constant = constants[partitions.indexOf(column)];
      return constant ? constantBounds(column, constant[1]) : statisticsBounds(column, typeName(column), statistics);
    };
    const { numRecords } = statistics;
    return {
      address: located(root, path),
      rows: typeof numRecords === "number" ? numRecords - (deletionVector?.cardinality ?? 0) : undefined,
      mayMatch: matches?.(boundsOf) ?? true,
      constants,
      deletes: deletionVector ? [deletesOf(root, deletionVector)] : [],
    };
  }
  const entries = new Map<string, TableEntry>();
  for await (const adds of state.adds) {
    for (const entry of adds.map(entryOf)) entries.set(entry.address, entry);
    checkFileCount(root, entries.size);
  }
  return { version: segment.version, schema: columns, entries: [...entries.values()] };
}
