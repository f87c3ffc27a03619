import { createHash } from "node:crypto";
import { dirname, resolve, sep } from "node:path";
import { prefetch } from "../../shared/base/concurrency.ts";
import { InputError } from "../../shared/base/errors.ts";
import { count } from "../../shared/base/words.ts";
import { sum } from "../../shared/engine/run.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { isS3, type ObjectInfo } from "../../shared/store/store.ts";
import { filesToCopy, findFiles } from "../../shared/table/lake/discover.ts";
import type { Stack } from "./connect.ts";
import { copy } from "./copy.ts";

type Bucket = Pick<Stack, "store" | "bucket">;

/** A valid config as it was written, with `change` applied to each of its paths. */
function withPaths(value: unknown, change: (path: string) => string, key = ""): unknown {
  if (typeof value === "string") return ["data", "path", "run"].includes(key) ? change(value) : value;
  if (Array.isArray(value)) return value.map((item) => withPaths(item, change, key));
  if (typeof value !== "object" || !["", "data", "join", "split", "test", "validation"].includes(key)) return value;
  return Object.fromEntries(Object.entries(value ?? {}).map(([name, inner]) => [name, withPaths(inner, change, name)]));
}

/** The folder above all of these. It stays above `key=value` folders, which are columns. */
function commonFolder(paths: string[]): string[] {
  const [first, ...others] = paths.map((path) => dirname(path).split(sep));
  const end = first.findIndex((step, depth) => step.includes("=") || others.some((other) => other[depth] !== step));
  return end < 0 ? first : first.slice(0, end);
}

/** The files on this machine, or none if the path is found in the bucket instead. */
async function localFiles({ store, bucket }: Bucket, path: string, base: string): Promise<ObjectInfo[]> {
  try {
    return await filesToCopy(folderStore, [resolve(base, path)]);
  } catch (error) {
    const there = await findFiles(store, [`s3://${bucket}/${path.replace(/^(\.?\/)+/, "")}`]).catch(() => undefined);
    if (there) return [];
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message} Nor does s3://${bucket} have it.`);
  }
}

/**
 * Uploads the local files that a config names, and gives the config that reads them there. The folder is named after
 * the files' versions, so unchanged files are sent once and no running job has its input replaced.
 */
export async function withDataUploaded(stack: Bucket, document: unknown, base: string): Promise<unknown> {
  const paths = new Set<string>();
  withPaths(document, (path) => {
    if (!isS3(path)) paths.add(path);
    return path;
  });
  const byAddress = new Map<string, ObjectInfo>();
  for (const path of paths) {
    const found = await localFiles(stack, path, base);
    if (found.length === 0) paths.delete(path);
    for (const file of found) byAddress.set(file.address, file);
  }
  const files = [...byAddress.values()];
  if (files.length === 0) return document;

  const depth = commonFolder([...byAddress.keys(), ...[...paths].map((path) => resolve(base, path))]).length;
  const versions = JSON.stringify([depth, ...files.map(({ address, version }) => `${address} ${version}`).sort()]);
  const folder = `s3://${stack.bucket}/data/${createHash("sha256").update(versions).digest("hex").slice(0, 16)}`;
  const targetOf = (path: string) => [folder, ...resolve(base, path).split(sep).slice(depth)].join("/");
  const there = new Set((await stack.store.list(`${folder}/`)).map(({ address }) => address));
  const lacking = files.filter(({ address }) => !there.has(targetOf(address)));
  if (lacking.length > 0) {
    const megabytes = (sum(lacking.map(({ size }) => size)) / 1e6).toFixed(1);
    console.error(`Uploading ${count(lacking.length, "file")} (${megabytes} MB) to ${folder}/`);
  }
  for await (const _ of prefetch(lacking, 3, (file) => copy(folderStore, file, stack.store, targetOf(file.address))));
  return withPaths(document, (path) => (paths.has(path) ? targetOf(path) : path));
}
