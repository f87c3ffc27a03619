import { accessSync, constants, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { quote } from "../../shared/base/words.ts";
import { routed, type Store } from "../../shared/store/store.ts";
import { claim, claimsOn, isClaim, namesIn, release } from "./claim.ts";

const DEFAULT_GB = 10;
/** Every run measures all that is kept. */
const MAX_FOLDERS = 200;
/** In one folder. */
const MAX_GENERATIONS = 400;

function userCacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (process.platform === "win32" && LOCALAPPDATA) return LOCALAPPDATA;
  return XDG_CACHE_HOME || join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
}

/** A folder of our own inside the user's choice, so that eviction meets no one else's files. Throws if unusable. */
export function openCacheFolder(): string {
  const folder = resolve(process.env.BUCKETFIT_CACHE_DIR || join(userCacheFolder(), "bucketfit"), "bucketfit-blocks");
  // It holds copies of the user's data.
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  accessSync(folder, constants.W_OK);
  return folder;
}

export function cacheBound(): number {
  const given = process.env.BUCKETFIT_CACHE_GB || String(DEFAULT_GB);
  if (Number(given) >= 0) return Number(given) * 1e9;
  throw new InputError(`BUCKETFIT_CACHE_GB is ${quote(given)}, but must be a number of gigabytes, such as 10.`);
}

function bytesAt(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return namesIn(path).reduce((total, name) => total + bytesAt(join(path, name)), 0);
}

/** What is evicted as one: what a run added for one way of reading. Its time of change is that of its last use. */
interface Generation {
  path: string;
  /** The folder for that way of reading, on which runs put their claims. */
  folder: string;
  usedAt: number;
  bytes: number;
}

function generationsIn(folder: string): Generation[] {
  const paths = namesIn(folder)
    .filter((name) => !isClaim(name))
    .map((name) => join(folder, name));
  return paths.map((path) => {
    const usedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return { path, folder, usedAt, bytes: bytesAt(path) };
  });
}

/** One run's use of the cache. */
export class CacheUse {
  private readonly claims = new Map<string, string>();

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
  ) {}

  /** `store`, claiming each folder that is touched through it, so that other runs evict nothing from it. */
  watch(store: Store): Store {
    return routed((address) => {
      const entry = address.startsWith(this.folder) && /^[/\\]([^/\\]+)[/\\]/.exec(address.slice(this.folder.length));
      if (entry && !this.claims.has(entry[1])) this.claims.set(entry[1], claim(join(this.folder, entry[1])));
      return store;
    });
  }

  /** Keeps the most recently used generations that fit. `spare` keeps this run's too, for a resume. */
  close({ spare }: { spare: boolean }): void {
    if (!spare) this.claims.forEach(release);
    const folders = namesIn(this.folder).map((name) => join(this.folder, name));
    const generations = folders.flatMap(generationsIn).sort((a, b) => b.usedAt - a.usedAt);
    const keptIn = new Map<string, number>();
    let bytes = 0;
    for (const { path, folder, bytes: own } of generations) {
      const kept = keptIn.get(folder) ?? 0;
      const hasPlace = kept > 0 ? kept < MAX_GENERATIONS : keptIn.size < MAX_FOLDERS;
      if ((hasPlace && own > 0 && bytes + own <= this.maxBytes) || claimsOn(folder).length > 0) {
        bytes += own;
        keptIn.set(folder, kept + 1);
      } else evict(path);
    }
    for (const folder of folders) if (!keptIn.has(folder) && claimsOn(folder).length === 0) evict(folder);
    if (spare) this.claims.forEach(release);
  }
}

/** Renamed first, so that no run finds half of it. */
function evict(path: string): void {
  const doomed = `${path}.evicted-${process.pid}`;
  try {
    renameSync(path, doomed);
    rmSync(doomed, { recursive: true, force: true });
  } catch {
    // Another run came first, or the next one will try again.
  }
}
