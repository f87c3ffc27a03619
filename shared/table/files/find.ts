import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { AccessDenied, bothDenied, type ObjectInfo, type Store } from "../../store/store.ts";
import type { FileFacts } from "../lake/types.ts";

const GLOB = /[*?[{]/;
const SEPARATOR = /[/\\]/;

export interface DataFile extends ObjectInfo {
  /** Named by its own path, not found in a folder or by a glob. */
  named: boolean;
  /** The `key=value` folders of its address. */
  partition: [string, string][];
  /** For a file of a table. */
  lake?: FileFacts;
  /** The runs of row groups to read, by the offsets at which groups begin, if `where` ruled out others. */
  spans?: { start: number; end: number }[];
  /** Rows that `where` ruled out just before this file. No block may span them. */
  skippedBefore?: number;
}

/** All that decides which rows a file gives. */
export function fileIdentity({ address, size, version, partition, lake, spans }: DataFile): unknown[] {
  return [address, size, version, partition, lake, spans];
}

/** What Spark, Hadoop, the S3 console and macOS leave beside the data. `path` is relative. */
export function isClutter(path: string): boolean {
  const hidden = (part: string) => part.startsWith(".") || (part.startsWith("_") && !part.includes("="));
  const parts = path.split(SEPARATOR).filter((part) => part !== "." && part !== "..");
  const name = parts.pop() ?? "";
  return (
    parts.some(hidden) ||
    /^(\.|~\$|$|_(SUCCESS|(common_)?metadata$|(started|committed)_)|(Thumbs\.db|desktop\.ini)$)/.test(name) ||
    /(\.crc|_\$folder\$)$/.test(name)
  );
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function partitionOf(path: string): [string, string][] {
  if (!path.includes("=")) return [];
  return path
    .split(SEPARATOR)
    .slice(0, -1)
    .flatMap((folder): [string, string][] => {
      const [, key, value] = /^([^=]+)=(.*)$/.exec(folder) ?? [];
      if (key === undefined) return [];
      return [[unescaped(key), value === "__HIVE_DEFAULT_PARTITION__" ? "" : unescaped(value)]];
    });
}

/** What one path stands for, before any table's metadata has its say. */
export interface Listing {
  path: string;
  /** The folder of a file or a glob, or the folder itself, with a final slash. */
  folder: string;
  /** Whether `seen` is all that the folder holds. */
  isWholeFolder: boolean;
  /** All that was listed, also what the path does not cover. */
  seen: ObjectInfo[];
  covers(address: string): boolean;
  /** Without empty files and clutter. */
  files: DataFile[];
}

export function dataFile(info: ObjectInfo, named: boolean): DataFile {
  return { ...info, named, partition: partitionOf(info.address) };
}

function listingOf(scope: Omit<Listing, "files">): Listing {
  const { seen, folder, covers } = scope;
  const isData = ({ address, size }: ObjectInfo) =>
    size > 0 && covers(address) && !isClutter(address.slice(folder.length));
  return { ...scope, files: seen.filter(isData).map((info) => dataFile(info, false)) };
}

/** A glob that matches a folder stands for all that is in it. */
async function listGlob(store: Store, path: string): Promise<Listing> {
  const { default: picomatch } = await import("picomatch");
  const prefix = path.slice(0, path.search(GLOB));
  const folder = prefix.replace(/[^/\\]*$/, "");
  const pattern = path.slice(folder.length).replace(/\/+$/, "").replace(/[()]/g, "\\$&");
  const matches = picomatch([pattern, `${pattern}/**`], { dot: true, nonegate: true });
  const covers = (address: string) => address.startsWith(folder) && matches(address.slice(folder.length));
  return listingOf({ path, folder, isWholeFolder: prefix === folder, seen: await store.list(prefix), covers });
}

export async function listPath(store: Store, path: string): Promise<Listing> {
  // A policy that grants only `clicks/*` denies a look at `clicks` itself.
  const asDenial = (error: unknown) => (error instanceof AccessDenied ? error : Promise.reject(error));
  const found = path.endsWith("/") ? undefined : await store.stat(path).catch(asDenial);
  const [denial, file] = found instanceof AccessDenied ? [found, undefined] : [undefined, found];
  const ofFile = (files: DataFile[]): Listing => {
    const folder = path.replace(/[^/\\]*$/, "");
    return {
      path,
      folder,
      isWholeFolder: false,
      seen: file ? [file] : [],
      covers: (address) => address === path,
      files,
    };
  };
  if (file && file.size > 0) return ofFile([dataFile(file, true)]);
  const folder = `${path.replace(/\/+$/, "")}/`;
  const seen = await store.list(folder).catch((error) => {
    throw denial && error instanceof AccessDenied ? bothDenied(denial, error) : error;
  });
  if (seen.length === 0 && GLOB.test(path)) return listGlob(store, path);
  if (seen.length === 0 && denial) throw denial;
  const listing = listingOf({
    path,
    folder,
    isWholeFolder: true,
    seen,
    covers: (address) => address.startsWith(folder),
  });
  return file && listing.files.length === 0 ? ofFile([]) : listing;
}

/** Refuses a path that leads to no data file, unless it names an empty one. */
export function checkListing({ path, seen, covers, files }: Listing): void {
  const covered = files.length > 0 ? [] : seen.filter(({ address }) => covers(address));
  if (files.length > 0 || covered.some(({ address }) => address === path && !path.endsWith("/"))) return;
  if (covered.length === 0) throw new InputError(`No file matches ${path}. Check the path and its letter case.`);
  throw new InputError(
    `No data file matches ${path}, only ${count(covered.length, "empty, hidden or marker file")}. Check the path.`,
  );
}

export const byAddress = (a: { address: string }, b: { address: string }): number => (a.address < b.address ? -1 : 1);
