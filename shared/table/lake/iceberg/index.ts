import { InputError } from "../../../base/errors.ts";
import { list, quote } from "../../../base/words.ts";
import type { Store } from "../../../store/store.ts";
import { damaged } from "../../files/damage.ts";
import { constantBounds } from "../bounds.ts";
import type { Bounds } from "../filter.ts";
import { addressOf, checkFileCount, existing, reachable, unsupported } from "../metadata.ts";
import type { TableRoot } from "../roots.ts";
import type { Constant, OpenTable, SchemaColumn, TableEntry, TableRequest } from "../types.ts";
import { DeleteIndex, type Scope, scopeOf } from "./delete-index.ts";
import { CONTENT, type ContentFile, liveFiles, metricOf } from "./manifests.ts";
import { latestMetadata, type PartitionSpec, readMetadata, type TableMetadata } from "./metadata.ts";
import { type IcebergSchema, icebergSchema } from "./schema.ts";
import { metricsBounds, partitionValue, periodBounds } from "./values.ts";

type Snapshot = TableMetadata["snapshots"][number];

const SNAPSHOTS_NAMED = 3;

function chosenSnapshot(root: string, metadata: TableMetadata, version: TableRequest["version"]): Snapshot {
  const id = String(version ?? metadata["current-snapshot-id"] ?? -1);
  const snapshot = metadata.snapshots.find((one) => one["snapshot-id"] === id);
  if (snapshot) return snapshot;
  if (metadata.snapshots.length === 0 || id === "-1") throw new InputError(`${root} is an Iceberg table without rows.`);
  if (version === undefined) throw damaged(`The metadata of ${root}`, "it lacks its current snapshot");
  const latest = metadata.snapshots.slice(-SNAPSHOTS_NAMED).map((one) => quote(one["snapshot-id"]));
  throw new InputError(
    `data.version is ${id}, but ${root} has no such snapshot; it may have expired. Its latest are ${list(latest)}.`,
  );
}

/** The table's present schema, or for a past snapshot the one that it was written with. */
function chosenSchema(root: string, metadata: TableMetadata, snapshot: Snapshot, request: TableRequest) {
  const current = metadata["current-schema-id"] ?? metadata.schema?.["schema-id"];
  const written = snapshot["schema-id"] ?? current;
  const id = request.schemaId ?? (request.version === undefined ? current : written);
  const schema = [...metadata.schemas, metadata.schema].find((one) => one?.["schema-id"] === id);
  if (schema) return { schema, schemaId: id === written ? undefined : id };
  if (request.schemaId === undefined) throw damaged(`The metadata of ${root}`, `it lacks schema ${id}`);
  throw new InputError(`data.schemaId is ${id}, but ${root} has no such schema. Remove the key.`);
}

/** Iceberg's paths are absolute. Those below the place where the table was written are looked for where it is now. */
function locator(root: string, moved: boolean, metadata: TableMetadata, snapshot: Snapshot): (path: string) => string {
  const listed = /^(.*)\/metadata\/[^/]*$/.exec(snapshot["manifest-list"] ?? "")?.[1];
  const origins = [metadata.location, listed ?? metadata.location].map((uri) => addressOf(uri).replace(/\/*$/, "/"));
  return (path) => {
    const address = addressOf(path);
    const origin = moved ? origins.find((one) => address.startsWith(one)) : undefined;
    return origin ? `${root}/${address.slice(origin.length).replace(/^\/+/, "")}` : reachable(address, root);
  };
}

function checkReadable(root: string, file: ContentFile): void {
  const format = file.file_format.toUpperCase();
  if (file.key_metadata) throw unsupported(root, "Iceberg's encryption");
  if (format === "PARQUET" || (format === "PUFFIN" && file.content === CONTENT.positions)) return;
  const kind = file.content === CONTENT.data ? "data" : "delete";
  throw unsupported(
    root,
    `Iceberg ${kind} files in the format ${format}`,
    "Rewrite them with write.format.default set to parquet.",
  );
}

function constantsOf(
  file: ContentFile,
  spec: PartitionSpec,
  { columns, typeNames }: IcebergSchema,
): [string, Constant][] {
  const values = Object.values(file.partition);
  return spec.flatMap((field, place): [string, Constant][] => {
    const column = field.transform === "identity" && columns.find(({ id }) => id === field["source-id"]);
    const value = column ? partitionValue(typeNames.get(column) as string, values[place]) : undefined;
    return column && value !== undefined ? [[column.name, value]] : [];
  });
}

function columnBounds(
  file: ContentFile,
  spec: PartitionSpec,
  { id }: SchemaColumn,
  typeName: string,
): Bounds | undefined {
  const [lower, upper] = [metricOf(file.lower_bounds, id), metricOf(file.upper_bounds, id)];
  const nulls = metricOf(file.null_value_counts, id);
  if (nulls === file.record_count) return { type: "null" };
  if (lower && upper) return metricsBounds(typeName, lower, upper, nulls !== 0);
  const values = Object.values(file.partition);
  const periods = spec.map((field, place) =>
    field["source-id"] === id ? periodBounds(field.transform, values[place]) : undefined,
  );
  return periods.find(Boolean);
}

export async function openIceberg(
  store: Store,
  { root, metadataFile }: TableRoot,
  request: TableRequest,
): Promise<OpenTable> {
  const metadata = metadataFile
    ? await readMetadata(store, await existing(store, metadataFile))
    : await latestMetadata(store, root);
  const snapshot = chosenSnapshot(root, metadata, request.version);
  if (snapshot["key-id"]) throw unsupported(root, "Iceberg's encryption");
  const chosen = chosenSchema(root, metadata, snapshot, request);
  const schema = icebergSchema(root, chosen.schema, metadata.properties["schema.name-mapping.default"]);
  const specs = new Map(metadata["partition-specs"]?.map((spec) => [spec["spec-id"], spec.fields]));
  const locate = locator(root, metadataFile?.startsWith(`${root}/metadata/`) ?? true, metadata, snapshot);
  const matches = request.matcher?.(schema.columns);

  const index = new DeleteIndex(root, locate);
  const data: { scope: Scope; rows: number; mayMatch: boolean; constants: TableEntry["constants"] }[] = [];
  for await (const files of liveFiles(store, snapshot, locate)) {
    for (const file of files) {
      checkReadable(root, file);
      const spec = specs.get(file.specId) ?? metadata["partition-spec"];
      if (!spec) throw damaged(`The metadata of ${root}`, `it lacks partition spec ${file.specId}`);
      if (file.content !== CONTENT.data) {
        index.add(
          file,
          spec.some(({ transform }) => transform !== "void"),
        );
        continue;
      }
      const constants = constantsOf(file, spec, schema);
      const boundsOf = (column: SchemaColumn) => {
        const constant = constants.find(([name]) => name === column.name);
        if (constant) return constantBounds(column, constant[1]);
        return columnBounds(file, spec, column, schema.typeNames.get(column) as string);
      };
      data.push({ scope: scopeOf(file), rows: file.record_count, mayMatch: matches?.(boundsOf) ?? true, constants });
    }
    checkFileCount(root, data.length);
  }
  const entries = data.map(({ scope, rows, mayMatch, constants }) => ({
    address: locate(scope.path),
    rows: Math.max(0, rows - index.countedRows(scope)),
    mayMatch,
    constants,
    deletes: index.deletesFor(scope),
  }));
  const id = snapshot["snapshot-id"];
  const version = Number.isSafeInteger(Number(id)) ? Number(id) : id;
  return { version, schemaId: chosen.schemaId, schema: schema.columns, entries };
}
