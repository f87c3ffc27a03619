import { randomUUID } from "node:crypto";
import type { Stats } from "node:fs";
import { link, mkdir, open, readdir, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { codeOf, InputError } from "../base/errors.ts";
import type { ObjectInfo, Store } from "./store.ts";

function versionOf(stats: Stats): string {
  return `${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}-${stats.ino}`;
}

function unlessAbsent(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}

async function filesBelow(folder: string, namePrefix: string, ancestors: string[]): Promise<ObjectInfo[]> {
  const real = await realpath(folder).catch(unlessAbsent);
  // A link to a folder above would never end.
  if (real === undefined || ancestors.includes(real)) return [];
  const names = (await readdir(folder).catch(unlessAbsent)) ?? [];
  const found = names
    .filter((name) => name.startsWith(namePrefix))
    .map(async (name) => {
      const address = join(folder, name);
      const stats = await stat(address).catch(unlessAbsent);
      if (stats?.isDirectory()) return filesBelow(address, "", [...ancestors, real]);
      return stats?.isFile() ? [{ address, size: stats.size, version: versionOf(stats) }] : [];
    });
  return (await Promise.all(found)).flat();
}

/** Writes beside the address and then publishes in one step, so that no reader meets half a file. */
async function publish(address: string, content: Parameters<Store["write"]>[1], reveal: typeof rename): Promise<void> {
  await mkdir(dirname(address), { recursive: true });
  const draft = join(dirname(address), `.${randomUUID()}.tmp`);
  try {
    await writeFile(draft, content);
    await reveal(draft, address);
  } finally {
    await rm(draft, { force: true });
  }
}

export const folderStore: Store = {
  async list(prefix) {
    const [folder, namePrefix] = /[/\\]$/.test(prefix) ? [prefix, ""] : [dirname(prefix), basename(prefix)];
    const files = await filesBelow(folder, namePrefix, []);
    return files.sort((a, b) => (a.address < b.address ? -1 : 1));
  },

  async stat(address) {
    const stats = await stat(address).catch(unlessAbsent);
    return stats?.isFile() ? { address, size: stats.size, version: versionOf(stats) } : undefined;
  },

  async read(address, range) {
    const file = await open(address);
    try {
      const stats = await file.stat();
      if (range?.version !== undefined && range.version !== versionOf(stats)) {
        throw new InputError(`${address} changed during the run. Start the run again once the file is complete.`);
      }
      const start = range?.start ?? 0;
      const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(range?.end ?? Infinity, stats.size) - start));
      for (let filled = 0; filled < bytes.length; ) {
        const { bytesRead } = await file.read(bytes, filled, bytes.length - filled, start + filled);
        if (bytesRead === 0) throw new InputError(`${address} shrank while it was being read. Start the run again.`);
        filled += bytesRead;
      }
      return bytes;
    } finally {
      await file.close();
    }
  },

  write: (address, content) => publish(address, content, rename),

  async create(address, content) {
    try {
      await publish(address, content, link);
      return true;
    } catch (error) {
      if (codeOf(error) === "EEXIST") return false;
      throw error;
    }
  },

  remove: (address) => rm(address, { force: true }),
};
