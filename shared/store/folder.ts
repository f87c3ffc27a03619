import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { codeOf, InputError } from "../base/errors.ts";
import { readSome, writeFile } from "./disk.ts";
import { type ByteRange, type Content, changedDuringRun, MissingObject, type ObjectInfo, type Store } from "./store.ts";

/** Node refuses a single read of 2 GiB. */
const MAX_READ_BYTES = 2 ** 30;

const REMEDIES: Record<string, string> = {
  EACCES: "permission is denied. Check its owner and mode.",
  EPERM: "permission is denied. Check its owner and mode.",
  EROFS: "the file system is read-only. Choose another folder.",
  EISDIR: "it is a folder. Name a file.",
};

function explained(error: unknown, verb: string, address: string): unknown {
  const remedy = REMEDIES[codeOf(error) ?? ""];
  return remedy ? new InputError(`Cannot ${verb} ${address}: ${remedy}`) : error;
}

function isAbsence(error: unknown): boolean {
  return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
}

/** Synchronous, because a stat takes less time than a trip through the thread pool. */
function unlessAbsent<Found>(address: string, look: (address: string) => Found): Found | undefined {
  try {
    return look(address);
  } catch (error) {
    if (!isAbsence(error)) throw explained(error, "read", address);
    return undefined;
  }
}

const statsOf = (address: string) => unlessAbsent(address, (path) => fs.statSync(path));

function versionOf(stats: fs.Stats): string {
  return `${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}-${stats.ino}`;
}

function infoOf(address: string, stats: fs.Stats | undefined): ObjectInfo | undefined {
  return stats?.isFile() ? { address, size: stats.size, version: versionOf(stats) } : undefined;
}

function filesBelow(folder: string, namePrefix: string, ancestors: string[]): ObjectInfo[] {
  const real = unlessAbsent(folder, (path) => fs.realpathSync.native(path));
  // A link to a parent folder would make an endless loop.
  if (real === undefined || ancestors.includes(real)) return [];
  const names = unlessAbsent(folder, (path) => fs.readdirSync(path)) ?? [];
  const start = join(folder, sep);
  return names
    .filter((name) => name.startsWith(namePrefix))
    .flatMap((name) => {
      const address = start + name;
      const stats = statsOf(address);
      return stats?.isDirectory() ? filesBelow(address, "", [...ancestors, real]) : (infoOf(address, stats) ?? []);
    });
}

async function readFile(address: string, range: ByteRange | undefined): Promise<Uint8Array> {
  const file = fs.openSync(address, "r");
  try {
    const stats = fs.fstatSync(file);
    if (range?.version !== undefined && range.version !== versionOf(stats)) throw changedDuringRun(address);
    const start = range?.start ?? 0;
    const bytes = (range?.allocate ?? Buffer.allocUnsafeSlow)(
      Math.max(0, Math.min(range?.end ?? Infinity, stats.size) - start),
    );
    for (let filled = 0; filled < bytes.length; ) {
      const read = await readSome(file, bytes.subarray(filled, filled + MAX_READ_BYTES), start + filled);
      if (read === 0) throw changedDuringRun(address);
      filled += read;
    }
    return bytes;
  } finally {
    fs.closeSync(file);
  }
}

/** Writes a temporary file and then moves it into place atomically, so that no reader sees half a file. */
async function publish<Outcome>(address: string, content: Content, moveIntoPlace: (draft: string) => Outcome) {
  const draft = join(dirname(address), `.${randomUUID()}.tmp`);
  try {
    fs.mkdirSync(dirname(address), { recursive: true });
    await writeFile(draft, content);
    return moveIntoPlace(draft);
  } catch (error) {
    throw explained(error, "write", address);
  } finally {
    if (fs.existsSync(draft)) fs.unlinkSync(draft);
  }
}

function linkUnlessThere(draft: string, address: string): boolean {
  try {
    fs.linkSync(draft, address);
  } catch {
    if (fs.existsSync(address)) return false;
    // Some file systems, such as exFAT, have no hard links.
    fs.renameSync(draft, address);
  }
  return true;
}

export const folderStore: Store = {
  async list(prefix, { max } = {}) {
    const [folder, namePrefix] = /[/\\]$/.test(prefix) ? [prefix, ""] : [dirname(prefix), basename(prefix)];
    const files = filesBelow(folder, namePrefix, []);
    return files.sort((a, b) => (a.address < b.address ? -1 : 1)).slice(0, max);
  },

  stat: async (address) => infoOf(address, statsOf(address)),

  read: (address, range) =>
    readFile(address, range).catch((error) => {
      throw isAbsence(error) ? new MissingObject(address) : explained(error, "read", address);
    }),

  write: (address, content) => publish(address, content, (draft) => fs.renameSync(draft, address)),
  create: (address, content) => publish(address, content, (draft) => linkUnlessThere(draft, address)),
  remove: async (address) => fs.rmSync(address, { force: true }),
};
