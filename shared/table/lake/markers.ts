// Jobs that write plain files may record which of them count: Databricks in markers, Spark's streaming sink in a log.
import * as z from "zod";
import { prefetch } from "../../base/concurrency.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";
import { decodedPath } from "./delta/actions.ts";
import { checked, parseJson, REQUESTS_AHEAD, readWhole } from "./metadata.ts";
import { folderOf, foldersAbove, nameOf } from "./roots.ts";

const committedShape = z.object({ added: z.array(z.string()), removed: z.array(z.string()) });
const sinkEntryShape = z.object({ path: z.string() });

/** A file of a transaction counts once that has committed it, and until a later one removes it. */
async function databricksTest(store: Store, markers: ObjectInfo[]): Promise<(address: string) => boolean> {
  const [added, removed, begun] = [new Set<string>(), new Set<string>(), new Set<string>()];
  async function read(marker: ObjectInfo): Promise<void> {
    const [folder, [, state, id]] = [folderOf(marker.address), nameOf(marker.address).split("_")];
    begun.add(`${folder}/${id}`);
    if (state !== "committed") return;
    const text = (await readWhole(store, marker)).toString();
    const commit = checked(committedShape, parseJson(text, marker.address), marker.address);
    for (const name of commit.added) added.add(`${folder}/${name}`);
    for (const name of commit.removed) removed.add(`${folder}/${name}`);
  }
  for await (const _ of prefetch(markers, REQUESTS_AHEAD, read));
  return (address) => {
    const id = /tid-(\d+)/.exec(nameOf(address))?.[1];
    return !removed.has(address) && (added.has(address) || !begun.has(`${folderOf(address)}/${id}`));
  };
}

/** A file counts if the log names it. Names are unique, so a folder that was copied still matches. */
async function sinkTest(store: Store, log: ObjectInfo[]): Promise<(address: string) => boolean> {
  const batchOf = ({ address }: ObjectInfo) => Number.parseInt(nameOf(address), 10);
  const compacted = new Map<string, number>();
  for (const file of log.filter(({ address }) => address.endsWith(".compact"))) {
    const folder = folderOf(file.address);
    compacted.set(folder, Math.max(batchOf(file), compacted.get(folder) ?? 0));
  }
  const current = log.filter((file) => batchOf(file) >= (compacted.get(folderOf(file.address)) ?? 0));
  const names = new Set<string>();
  async function read(file: ObjectInfo): Promise<void> {
    // The first line is the log's version.
    for (const line of (await readWhole(store, file)).toString().split("\n").slice(1).filter(Boolean))
      names.add(nameOf(decodedPath(checked(sinkEntryShape, parseJson(line, file.address), file.address).path)));
  }
  for await (const _ of prefetch(current, REQUESTS_AHEAD, read));
  const roots = new Set(log.map(({ address }) => folderOf(folderOf(address))));
  return (address) => names.has(nameOf(address)) || !foldersAbove(address).some((folder) => roots.has(folder));
}

/** Whether a file is committed and still live, as far as these markers and logs tell. */
export async function commitTest(store: Store, markers: ObjectInfo[]): Promise<(address: string) => boolean> {
  const isLog = ({ address }: ObjectInfo) => address.includes("/_spark_metadata/");
  const tests = await Promise.all([
    databricksTest(
      store,
      markers.filter((file) => !isLog(file)),
    ),
    sinkTest(store, markers.filter(isLog)),
  ]);
  return (address) => tests.every((test) => test(address));
}
