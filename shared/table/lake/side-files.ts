// What Athena, Redshift and AWS's exports write beside the data, under names that do not hide it.
import * as z from "zod";
import { prefetch } from "../../base/concurrency.ts";
import { count } from "../../base/words.ts";
import type { Store } from "../../store/store.ts";
import { asBuffer, readRange } from "../files/bytes.ts";
import { type DataFile, dataFile } from "../files/find.ts";
import { addressOf, checked, existing, parseJson, REQUESTS_AHEAD, reachable, readWhole } from "./metadata.ts";
import { folderOf, nameOf } from "./roots.ts";

const HEAD_BYTES = 1024;
const REDSHIFT = /^\s*\{\s*"entries"\s*:\s*\[\s*\{\s*"url"/;
const ATHENA = /^s3:\/\/[^\n,\t]+(\n|$)/;
/** S3 Inventory, DynamoDB exports, cost reports, and the checksums of their manifests. */
const OTHERS =
  /^\s*\{[\s\S]*"(sourceBucket|exportArn|dataFileS3Key|assemblyId|dataFiles)"\s*:|^([\da-f]{32}|[\w+/]{22}==)\s*$/;

const redshiftShape = z.object({ entries: z.array(z.object({ url: z.string() })) });

/** A manifest is known by its content, since data may have such a name too. `listed` are the files that it names. */
async function asManifest(store: Store, file: DataFile): Promise<{ listed?: string[] } | undefined> {
  const head = asBuffer(await readRange(store, file, 0, HEAD_BYTES)).toString();
  if (!REDSHIFT.test(head) && !ATHENA.test(head)) return OTHERS.test(head) ? {} : undefined;
  const text = (await readWhole(store, file)).toString();
  if (ATHENA.test(head)) return { listed: text.split(/\r?\n/).filter(Boolean) };
  return { listed: checked(redshiftShape, parseJson(text, file.address), file.address).entries.map(({ url }) => url) };
}

/** The files of a manifest: beside it if they were copied with it, and otherwise where it says. */
async function listedFiles(store: Store, manifest: string, urls: string[]): Promise<DataFile[]> {
  let origin = folderOf(urls[0] ?? "");
  while (origin && !urls.every((url) => url.startsWith(`${origin}/`))) origin = folderOf(origin);
  const beside = (url: string) => folderOf(manifest) + url.slice(origin.length);
  const isCopied = urls.length > 0 && (await store.stat(beside(urls[0]))) !== undefined;
  const files: DataFile[] = [];
  const find = (url: string) => existing(store, isCopied ? beside(url) : reachable(addressOf(url), manifest));
  for await (const file of prefetch(urls, REQUESTS_AHEAD, find)) if (file.size > 0) files.push(dataFile(file, true));
  return files;
}

/** Redshift does not clear a folder before it unloads, so files of an earlier export may lie among the new ones. */
function staleWarning(manifest: string, urls: string[], files: DataFile[]): string[] {
  if (!manifest.endsWith("manifest")) return [];
  const [prefix, names] = [manifest.slice(0, -"manifest".length), new Set(urls.map(nameOf))];
  const others = files.filter(({ address }) => address.startsWith(prefix) && !names.has(nameOf(address)));
  if (others.length === 0) return [];
  return [
    `${manifest} does not list ${count(others.length, "file")} beside it, such as ${others[0].address}. All were read; to read only those it lists, set data.path to the manifest.`,
  ];
}

/** Leaves out side files. A manifest that was named by its own path stands for the files that it lists. */
export async function withoutSideFiles(
  store: Store,
  all: DataFile[],
): Promise<{ files: DataFile[]; warnings: string[] }> {
  const manifests = new Map<DataFile, string[] | undefined>();
  const suspects = all.filter(({ address, archived }) => /manifest/i.test(nameOf(address)) && !archived);
  const read = async (file: DataFile) => ({ file, manifest: await asManifest(store, file) });
  for await (const { file, manifest } of prefetch(suspects, REQUESTS_AHEAD, read))
    if (manifest) manifests.set(file, manifest.listed);
  const isResultSchema = ({ address }: DataFile) => /(\.csv|\.txt|[\da-f-]{36})\.metadata$/.test(address);
  let files = all.filter((file) => !manifests.has(file) && !isResultSchema(file));
  const warnings: string[] = [];
  for (const [{ address, named }, urls] of manifests) {
    if (urls && named) files = files.concat(await listedFiles(store, address, urls));
    else if (urls) warnings.push(...staleWarning(address, urls, files));
  }
  // With nothing else to read, the file was meant.
  return { files: files.length === 0 && all.every(({ named }) => named) ? all : files, warnings };
}
