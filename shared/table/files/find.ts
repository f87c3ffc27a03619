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

/** A glob that matches a folder stands for all that is in it. */
async function matching(store: Store, glob: string): Promise<ObjectInfo[]> {
  const { default: picomatch } = await import("picomatch");
  const prefix = glob.slice(0, glob.search(GLOB));
  const base = prefix.replace(/[^/\\]*$/, "").length;
  const pattern = glob.slice(base).replace(/\/+$/, "").replace(/[()]/g, "\\$&");
  const matches = picomatch([pattern, `${pattern}/**`], { dot: true, nonegate: true });
  return (await store.list(prefix)).filter(({ address }) => matches(address.slice(base)));
}

function dataFile(info: ObjectInfo, named: boolean): DataFile {
  return { ...info, named, partition: partitionOf(info.address) };
}

async function filesAt(store: Store, path: string): Promise<DataFile[]> {
  // A policy that grants only `clicks/*` denies a look at `clicks` itself.
  let denial: AccessDenied | undefined;
  const file = path.endsWith("/")
    ? undefined
    : await store.stat(path).catch((error) => {
        if (!(error instanceof AccessDenied)) throw error;
        denial = error;
        return undefined;
      });
  if (file && file.size > 0) return [dataFile(file, true)];
  let root = `${path.replace(/\/+$/, "")}/`;
  let found = await store.list(root).catch((error) => {
    throw denial && error instanceof AccessDenied ? bothDenied(denial, error) : error;
  });
  if (denial && found.length === 0 && !GLOB.test(path)) throw denial;
  if (found.length === 0 && GLOB.test(path)) {
    root = path.slice(0, path.search(GLOB)).replace(/[^/\\]*$/, "");
    found = await matching(store, path);
  }
  if (found.some(({ address }) => address.startsWith("_delta_log/", root.length))) {
    throw new InputError(
      `${path} is a Delta Lake table, whose files may hold deleted rows. Export it, or if it has none, read ${root}**/part-*.parquet.`,
    );
  }
  const files = found.filter(({ address, size }) => size > 0 && !isClutter(address.slice(root.length)));
  if (files.length > 0) return files.map((info) => dataFile(info, false));
  if (file) return [];
  if (found.length === 0) throw new InputError(`No file matches ${path}. Check the path and its letter case.`);
  throw new InputError(
    `No data file matches ${path}, only ${count(found.length, "empty, hidden or marker file")}. Check the path.`,
  );
}

/** The data files that paths, folders and globs stand for, each once and in order of address. */
export async function findFiles(store: Store, paths: readonly string[]): Promise<DataFile[]> {
  const files = new Map<string, DataFile>();
  for (let first = 0; first < paths.length; first += 32) {
    const found = await Promise.allSettled(paths.slice(first, first + 32).map((path) => filesAt(store, path)));
    for (const outcome of found) {
      if (outcome.status === "rejected") throw outcome.reason;
      for (const file of outcome.value) if (!files.get(file.address)?.named) files.set(file.address, file);
    }
  }
  if (files.size === 0) throw new InputError(`${paths[0]} is empty. Point the path at a file that holds rows.`);
  return [...files.values()].sort((a, b) => (a.address < b.address ? -1 : 1));
}
