import { accessSync, constants, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { quote } from "../../shared/base/words.ts";
import { routed, type Store } from "../../shared/store/store.ts";
import { claim, claimsOn, namesIn, release } from "./claim.ts";

const DEFAULT_GB = 10;
/** Every run measures every entry. */
const MAX_ENTRIES = 200;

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

/** One run's use of the cache, in which each entry is a folder. An entry's time of change is that of its last use. */
export class CacheUse {
  private readonly claims = new Map<string, string>();

  constructor(
    private readonly folder: string,
    private readonly mostBytes: number,
  ) {}

  /** `store`, claiming each entry that is touched through it, so that other runs do not evict it. */
  watch(store: Store): Store {
    return routed((address) => {
      const entry = address.startsWith(this.folder) && /^[/\\]([^/\\]+)[/\\]/.exec(address.slice(this.folder.length));
      if (entry && !this.claims.has(entry[1])) this.claims.set(entry[1], claim(join(this.folder, entry[1])));
      return store;
    });
  }

  /** Keeps the most recently used entries that fit. `spare` keeps this run's too, for a resume. */
  close({ spare }: { spare: boolean }): void {
    if (!spare) this.claims.forEach(release);
    const entries = namesIn(this.folder)
      .map((name) => join(this.folder, name))
      .map((path) => ({ path, usedAt: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0, bytes: bytesAt(path) }))
      .sort((a, b) => b.usedAt - a.usedAt);
    let [bytes, kept] = [0, 0];
    for (const entry of entries) {
      const fits = entry.bytes > 0 && bytes + entry.bytes <= this.mostBytes && kept < MAX_ENTRIES;
      if (fits || claimsOn(entry.path).length > 0) [bytes, kept] = [bytes + entry.bytes, kept + 1];
      else evict(entry.path);
    }
    if (spare) this.claims.forEach(release);
  }
}

/** Renamed first, so that no run finds half an entry. */
function evict(path: string): void {
  const doomed = `${path}.evicted-${process.pid}`;
  try {
    renameSync(path, doomed);
    rmSync(doomed, { recursive: true, force: true });
  } catch {
    // Another run came first, or the next one will try again.
  }
}
