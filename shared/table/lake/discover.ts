// From paths to the files that hold live rows.
import { createHash } from "node:crypto";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";
import { byAddress, checkListing, type DataFile, dataFile } from "../files/find.ts";
import { type TableRoot, TITLES } from "./roots.ts";
import { type PathSurvey, surveyPaths } from "./survey.ts";
import type { OpenTable, SchemaColumn, Snapshot, TableEntry, TableRequest } from "./types.ts";

/** The version of a file that a table names and no listing has shown. */
export const UNSEEN = "";

/** A live file, before `where` has its say. */
export interface Candidate extends Partial<Pick<TableEntry, "rows" | "mayMatch">> {
  file: DataFile;
  /** A table's files may be skipped even where their rows cannot be counted. */
  isInTable: boolean;
}

export interface Discovery {
  /** In order of address, each once. */
  candidates: Candidate[];
  schemas: Record<string, SchemaColumn[]>;
  /** The first table that the paths reach. */
  table?: Omit<Snapshot, "files" | "filesSkipped">;
  warnings: string[];
}

async function openTable(store: Store, table: TableRoot, request: TableRequest): Promise<OpenTable> {
  if (table.format === "delta") return (await import("./delta/index.ts")).openDelta(store, table.root, request);
  if (table.format === "iceberg") return (await import("./iceberg/index.ts")).openIceberg(store, table, request);
  return (await import("./hudi.ts")).openHudi(store, table.root);
}

/** Adds a schema, and gives its key. */
export function addSchema(schemas: Discovery["schemas"], schema: SchemaColumn[]): string {
  const key = createHash("sha256").update(JSON.stringify(schema)).digest("hex").slice(0, 16);
  schemas[key] = schema;
  return key;
}

/** One table, and all that the paths ask of it. */
interface TableScope {
  table: TableRoot;
  isWhole: boolean;
  /** Of the paths that are folders or globs. */
  covers: ((address: string) => boolean)[];
  listed: Map<string, DataFile>;
}

function scopesOf(surveys: PathSurvey[]): TableScope[] {
  const scopes = new Map<string, TableScope>();
  for (const { listing, tables } of surveys) {
    for (const { table, isWhole, files } of tables) {
      const scope: TableScope = scopes.get(table.root) ?? { table, isWhole, covers: [], listed: new Map() };
      scopes.set(table.root, scope);
      scope.isWhole ||= isWhole;
      if (!files[0]?.named) scope.covers.push(listing.covers);
      for (const file of files) scope.listed.set(file.address, file);
    }
  }
  return [...scopes.values()];
}

async function addTable(store: Store, found: Discovery, scope: TableScope, request: TableRequest): Promise<void> {
  const { table, isWhole, covers, listed } = scope;
  const { version, schemaId, schema, entries } = await openTable(store, table, request);
  const key = schema && addSchema(found.schemas, schema);
  const chosen = entries.filter(
    ({ address }) => isWhole || listed.has(address) || covers.some((test) => test(address)),
  );
  for (const { address, rows, mayMatch, constants, deletes } of chosen) {
    const info = listed.get(address) ?? dataFile({ address, size: 0, version: UNSEEN }, false);
    const file = key ? { ...info, named: true, partition: [], lake: { schema: key, constants, deletes } } : info;
    found.candidates.push({ file, isInTable: true, rows, mayMatch });
  }
  const title = `version ${version} of the ${TITLES[table.format]} table ${table.root}`;
  if (chosen.length === 0) {
    const [example] = listed.keys();
    throw new InputError(
      isWhole
        ? `There are no rows in ${title}. Choose another data.version, or another table.`
        : `No file that the path names, such as ${example}, is part of ${title}. Name the table's folder, or copy the files out of it.`,
    );
  }
  const dead = isWhole ? 0 : listed.size - chosen.filter(({ address }) => listed.has(address)).length;
  if (dead > 0) found.warnings.push(`Passed over ${count(dead, "file")} that ${title} does not hold.`);
  if (found.table) found.warnings.push(`Also read ${title}. Only the first table's version is recorded.`);
  found.table ??= { format: table.format, version, ...(schemaId !== undefined && { schemaId }) };
}

async function plainFiles(store: Store, surveys: PathSurvey[], warnings: string[]): Promise<DataFile[]> {
  let files = surveys.flatMap(({ plain }) => plain);
  const markers = new Map(surveys.flatMap((survey) => survey.markers).map((marker) => [marker.address, marker]));
  if (markers.size > 0) {
    const isLive = await (await import("./markers.ts")).commitTest(store, [...markers.values()]);
    const dead = files.filter(({ address }) => !isLive(address));
    const told = `${count(dead.length, "file")}, such as ${dead[0]?.address}, that the commit markers of Databricks or Spark show to be replaced or unfinished`;
    if (dead.length === files.length)
      throw new InputError(`The path holds only ${told}. Name the folder, once its job has finished.`);
    if (dead.length > 0) warnings.push(`Passed over ${told}.`);
    files = files.filter(({ address }) => isLive(address));
  }
  if (!files.some(({ address }) => /(manifest[^/]*|\.metadata)$/i.test(address))) return files;
  const rest = await (await import("./side-files.ts")).withoutSideFiles(store, files);
  warnings.push(...rest.warnings);
  return rest.files;
}

function checkRequest({ version, schemaId }: TableRequest, table: TableRoot | undefined, path: string): void {
  if (version !== undefined && (!table || table.format === "hudi"))
    throw new InputError(`data.version applies to Delta Lake and Iceberg tables, and ${path} is neither. Remove it.`);
  if (schemaId !== undefined && table?.format !== "iceberg")
    throw new InputError(`data.schemaId applies to Iceberg tables, and ${path} is none. Remove it.`);
}

/** The version in `request` is that of the first table that the paths reach. */
export async function discover(store: Store, surveys: PathSurvey[], request: TableRequest): Promise<Discovery> {
  const found: Discovery = { candidates: [], schemas: {}, warnings: [] };
  const scopes = scopesOf(surveys);
  checkRequest(request, scopes[0]?.table, surveys[0].listing.path);
  for (const scope of scopes)
    await addTable(store, found, scope, scope === scopes[0] ? request : { matcher: request.matcher });
  const candidates = new Map<string, Candidate>();
  for (const file of await plainFiles(store, surveys, found.warnings))
    if (!candidates.get(file.address)?.file.named) candidates.set(file.address, { file, isInTable: false });
  for (const candidate of found.candidates) candidates.set(candidate.file.address, candidate);
  return { ...found, candidates: [...candidates.values()].sort((a, b) => byAddress(a.file, b.file)) };
}

const emptyPath = (path: string) => new InputError(`${path} is empty. Point the path at a file that holds rows.`);

async function checkedSurveys(store: Store, paths: readonly string[]): Promise<PathSurvey[]> {
  const surveys = await surveyPaths(store, paths);
  for (const { listing, tables } of surveys) if (tables.length === 0) checkListing(listing);
  return surveys;
}

export async function discoverPaths(store: Store, paths: readonly string[], request: TableRequest): Promise<Discovery> {
  const found = await discover(store, await checkedSurveys(store, paths), request);
  if (found.candidates.length === 0) throw emptyPath(paths[0]);
  return found;
}

function nonEmpty<File extends { address: string }>(groups: File[][], path: string): File[] {
  const files = new Map(groups.flat().map((file) => [file.address, file]));
  if (files.size === 0) throw emptyPath(path);
  return [...files.values()].sort(byAddress);
}

/** The files that paths, folders and globs stand for, in any version of a table; each once and in order of address. */
export async function findFiles(store: Store, paths: readonly string[]): Promise<{ address: string }[]> {
  const surveys = await checkedSurveys(store, paths);
  const groups: { address: string }[][] = [await plainFiles(store, surveys, [])];
  for (const { table, isWhole, listed } of scopesOf(surveys))
    groups.push([...listed.values()], isWhole ? (await openTable(store, table, {})).entries : []);
  return nonEmpty(groups, paths[0]);
}

/** All that has to be copied for the paths to read the same elsewhere: also markers, and the whole of a table. */
export async function filesToCopy(store: Store, paths: readonly string[]): Promise<ObjectInfo[]> {
  const surveys = await checkedSurveys(store, paths);
  const groups: ObjectInfo[][] = [
    await plainFiles(store, surveys, []),
    ...surveys.flatMap(({ plain, markers }) => [plain, markers]),
  ];
  for (const { table } of scopesOf(surveys)) groups.push(await store.list(`${table.root}/`));
  return nonEmpty(groups, paths[0]);
}
