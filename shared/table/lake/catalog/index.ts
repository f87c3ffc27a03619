import type { Partition, Table } from "@aws-sdk/client-glue";
import { InputError } from "../../../base/errors.ts";
import { count } from "../../../base/words.ts";
import { isS3, type Store } from "../../../store/store.ts";
import { byAddress } from "../../files/find.ts";
import type { SniffContext } from "../../formats/text-format.ts";
import type { IngestHints } from "../../types.ts";
import { addSchema, type Candidate, type Discovery, discover, discoverPaths } from "../discover.ts";
import { addressOf, unsupported } from "../metadata.ts";
import { foldersAbove } from "../roots.ts";
import { surveyPaths } from "../survey.ts";
import type { TableRequest } from "../types.ts";
import { GlueTable } from "./glue.ts";
import { hiveReading, layoutOf, mergedReading } from "./hive.ts";

type Reading = SniffContext["reading"];
type Found = Discovery & { reading: Reading };

/** `path` has the files that a split adds to the table. */
interface CatalogRequest {
  table: string;
  path: string[];
  reading: Reading;
}

/** A catalog is shared, so it may lead only to S3 and not to this machine's files. */
function locationOf(name: string, uri: string | undefined): string {
  const address = addressOf(uri ?? "").replace(/\/+$/, "");
  if (isS3(address)) return address;
  throw new InputError(
    `The table ${name} is not in S3 (its location is ${uri || "empty"}). Name its files with data.path.`,
  );
}

/** The format that the definition claims and its path, for a table that has metadata of its own. */
function managedTable(name: string, { Parameters: settings = {}, StorageDescriptor: storage }: Partial<Table>) {
  const claims = [
    settings.table_type,
    settings["spark.sql.sources.provider"],
    settings.classification,
    storage?.InputFormat,
  ];
  const format = /iceberg|delta|hudi/.exec(claims.join().toLowerCase())?.[0];
  if (!format) return undefined;
  if (format === "iceberg" && settings.metadata_location)
    return { format, path: locationOf(name, settings.metadata_location) };
  // Spark may leave a placeholder as the location.
  return { format, path: `${locationOf(name, storage?.SerdeInfo?.Parameters?.path ?? storage?.Location)}/` };
}

/** Location -> the values of the partition's keys. */
function partitionsByFolder(
  name: string,
  table: Partial<Table>,
  partitions: Partition[],
): Map<string, [string, string][]> {
  if (partitions.length === 0)
    throw new InputError(
      `The table ${name} has no partitions in the catalog. Add them (MSCK REPAIR TABLE), or use data.path.`,
    );
  const layout = layoutOf(table.StorageDescriptor);
  const folders = new Map<string, [string, string][]>();
  for (const { Values: values = [], StorageDescriptor: storage } of partitions) {
    const folder = locationOf(name, storage?.Location);
    if (layoutOf(storage).some((own, place) => own !== "" && own !== layout[place]))
      throw unsupported(name, `another format in the partition at ${folder}`, "Name its files with data.path.");
    if (folders.has(folder))
      throw unsupported(name, `the folder ${folder} for two partitions`, "Name its files with data.path.");
    const cellOf = (value = "") => (value === "__HIVE_DEFAULT_PARTITION__" ? "" : value);
    folders.set(
      folder,
      (table.PartitionKeys ?? []).map(({ Name = "" }, place) => [Name, cellOf(values[place])]),
    );
  }
  return folders;
}

async function hiveTable(
  store: Store,
  wanted: CatalogRequest,
  glue: GlueTable,
  table: Partial<Table>,
  request: TableRequest,
  hints: IngestHints,
): Promise<Found> {
  const { table: name } = wanted;
  const { implied, schema } = hiveReading(name, table);
  const root = locationOf(name, table.StorageDescriptor?.Location);
  const isPartitioned = Boolean(table.PartitionKeys?.length);
  const folders = isPartitioned ? partitionsByFolder(name, table, await glue.partitions()) : new Map([[root, []]]);
  const outside = [...folders.keys()].filter((folder) => !`${folder}/`.startsWith(`${root}/`));
  const paths = [...(outside.length < folders.size ? [root] : []), ...outside].map((folder) => `${folder}/`);
  const surveys = await surveyPaths(store, paths);
  // A crawler takes a Delta or Hudi table for plain Parquet, dead files and all.
  if (surveys.some(({ tables }) => tables.length > 0))
    return { ...(await discoverPaths(store, [...paths, ...wanted.path], request)), reading: wanted.reading };

  const found = await discover(store, surveys, request);
  const lake = schema && { schema: addSchema(found.schemas, schema), constants: [], deletes: [] };
  const own = found.candidates.flatMap(({ file }): Candidate[] => {
    const partition = foldersAbove(file.address)
      .map((folder) => folders.get(folder))
      .find(Boolean);
    return partition ? [{ file: { ...file, partition, ...(lake && { lake }) }, isInTable: true }] : [];
  });
  if (own.length === 0)
    throw new InputError(`The table ${name} has no files at ${paths[0]}. Check its location in the catalog.`);
  const strays = found.candidates.length - own.length;
  if (strays > 0)
    found.warnings.push(
      `Passed over ${count(strays, "file")} in ${root} outside the partitions that the catalog lists for ${name}.`,
    );

  const added =
    wanted.path.length > 0 ? await discoverPaths(store, wanted.path, { matcher: request.matcher }) : undefined;
  const candidates = new Map([...(added?.candidates ?? []), ...own].map((one) => [one.file.address, one]));
  return {
    candidates: [...candidates.values()].sort((a, b) => byAddress(a.file, b.file)),
    schemas: { ...found.schemas, ...added?.schemas },
    table: { format: "hive", version: null },
    warnings: [...found.warnings, ...(added?.warnings ?? [])],
    reading: mergedReading(implied, wanted.reading, hints.trained !== undefined),
  };
}

/** The live files of a table of the Glue Data Catalog, and how to read them. */
export async function discoverTable(
  store: Store,
  wanted: CatalogRequest,
  request: TableRequest,
  hints: IngestHints,
): Promise<Found> {
  const { table: name, reading } = wanted;
  const glue = new GlueTable(name, store.account);
  try {
    const table = await glue.definition();
    if (table.TableType?.endsWith("VIEW")) throw unsupported(name, "a view", "Name one of its tables, or export it.");
    if (table.TargetTable)
      throw unsupported(name, "a resource link to another catalog", "Name its files with data.path.");
    const managed = managedTable(name, table);
    if (!managed) return await hiveTable(store, wanted, glue, table, request, hints);
    const found = await discoverPaths(store, [managed.path, ...wanted.path], request);
    if (found.table) return { ...found, reading };
    throw new InputError(
      `The catalog calls ${name} a ${managed.format} table, but ${managed.path} has none of its metadata. Check its location.`,
    );
  } finally {
    glue.close();
  }
}
