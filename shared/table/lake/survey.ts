// Lists a path, and finds the tables and commit markers that have a say in its files.
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";
import { type DataFile, isClutter, type Listing, listPath } from "../files/find.ts";
import {
  folderOf,
  foldersAbove,
  ICEBERG_METADATA,
  RootFinder,
  rootOfMetadata,
  rootsAmong,
  type TableRoot,
} from "./roots.ts";

/** Some engines write Parquet without a file extension. */
const TABLE_FILE = /(\.(parquet|avro|orc|bin|puffin)|\/[^/.]*)$/i;
const PATHS_AHEAD = 32;
const MARKER = /\/(_(started|committed)_[^/.]+|_spark_metadata\/\d+(\.compact)?)$/;

/** A table that a path reaches. */
export interface TableMatch {
  table: TableRoot;
  /** Whether the path takes in all of it. */
  isWhole: boolean;
  /** The listed files that lie in it, live or not. */
  files: DataFile[];
}

export interface PathSurvey {
  listing: Listing;
  tables: TableMatch[];
  /** The files outside any table. */
  plain: DataFile[];
  markers: ObjectInfo[];
}

async function tablesOf(listing: Listing, finder: RootFinder): Promise<Pick<PathSurvey, "tables" | "plain">> {
  const { path, folder, seen, files, covers } = listing;
  if (files[0]?.named && ICEBERG_METADATA.test(path))
    return { tables: [{ table: rootOfMetadata(path), isWhole: true, files }], plain: [] };
  const roots = [...rootsAmong(seen).values()];
  const isUnplaced = !roots.some(({ root }) => folder.startsWith(`${root}/`));
  const outer =
    isUnplaced && files.some(({ address }) => TABLE_FILE.test(address)) ? await finder.above(folder) : undefined;
  const tables = new Map<string, TableMatch>();
  for (const table of outer ? [...roots, outer] : roots) {
    const isWhole = covers(`${table.root}/_`) && !isClutter(`${table.root}/file`.slice(folder.length));
    tables.set(table.root, { table, isWhole, files: [] });
  }
  if (tables.size === 0) return { tables: [], plain: files };
  const plain: DataFile[] = [];
  for (const file of files) {
    const match = foldersAbove(file.address)
      .map((above) => tables.get(above))
      .find(Boolean);
    const isOwn =
      match &&
      (match.isWhole || TABLE_FILE.test(file.address) || file.address.startsWith(`${match.table.root}/metadata/`));
    (isOwn ? match.files : plain).push(file);
  }
  return { tables: [...tables.values()].filter((match) => match.isWhole || match.files.length > 0), plain };
}

class Surveyor {
  private readonly markerListings = new Map<string, Promise<ObjectInfo[]>>();

  private readonly finder: RootFinder;

  constructor(private readonly store: Store) {
    this.finder = new RootFinder(store);
  }

  private listOnce(prefix: string): Promise<ObjectInfo[]> {
    const unlessDenied = (error: unknown) => (error instanceof InputError ? [] : Promise.reject(error));
    if (!this.markerListings.has(prefix)) this.markerListings.set(prefix, this.store.list(prefix).catch(unlessDenied));
    return this.markerListings.get(prefix) as Promise<ObjectInfo[]>;
  }

  /** Markers outside the listing are looked for only where the files have the names that their writers give. */
  private async markers({ folder, isWholeFolder, seen }: Listing, plain: DataFile[]): Promise<ObjectInfo[]> {
    const hasName = (pattern: RegExp) => plain.some(({ address }) => pattern.test(address));
    const logFolders = hasName(/\/part-\d+-[\da-f-]{36}[-.]c\d+[^/]*$/) ? foldersAbove(folder) : [];
    const prefixes = [
      ...(!isWholeFolder && hasName(/tid-\d+[^/]*$/) ? [`${folder}_`] : []),
      ...logFolders
        .filter((above) => !isWholeFolder || above !== folderOf(folder))
        .map((above) => `${above}/_spark_metadata/`),
    ];
    const others = await Promise.all(prefixes.map((prefix) => this.listOnce(prefix)));
    return [seen, ...others].flatMap((files) => files.filter(({ address }) => MARKER.test(address)));
  }

  async survey(path: string): Promise<PathSurvey> {
    const listing = await listPath(this.store, path);
    const { tables, plain } = await tablesOf(listing, this.finder);
    return { listing, tables, plain, markers: plain.length > 0 ? await this.markers(listing, plain) : [] };
  }
}

export async function surveyPaths(store: Store, paths: readonly string[]): Promise<PathSurvey[]> {
  const surveyor = new Surveyor(store);
  const surveys: PathSurvey[] = [];
  for await (const survey of prefetch(paths, PATHS_AHEAD, (path) => surveyor.survey(path))) surveys.push(survey);
  return surveys;
}
