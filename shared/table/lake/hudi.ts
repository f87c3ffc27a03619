// Copy-on-write Hudi tables. Each file group is read as its latest completed commit left it.
import * as z from "zod";
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { ObjectInfo, Store } from "../../store/store.ts";
import { avroRecords } from "../formats/avro/container.ts";
import { checked, checkFileCount, existing, parseJson, REQUESTS_AHEAD, readWhole, unsupported } from "./metadata.ts";
import type { OpenTable } from "./types.ts";

const MAX_TABLE_VERSION = 9;
/** Its time, perhaps the time at which it completed, its action, and its state unless that is completed. */
const INSTANT =
  /^\.hoodie\/(?:timeline\/)?(\d+)(?:_\d+)?(?:\.(commit|replacecommit|deltacommit|clustering))?(\.requested|\.inflight)?$/;
/** Its partition, its file group, and the time of the commit that wrote it. */
const BASE_FILE = /^(?:(.*)\/)?([^/.][^/]*)_\d+-\d+-\d+_(\d+)\.parquet$/;

const replacementShape = z.object({ partitionToReplaceFileIds: z.record(z.string(), z.array(z.string())).nullish() });

async function checkProperties(store: Store, root: string): Promise<void> {
  const text = (await readWhole(store, await existing(store, `${root}/.hoodie/hoodie.properties`))).toString();
  const properties = new Map(
    [...text.matchAll(/^hoodie\.([\w.]+)\s*[=:]\s*(.*?)\s*$/gm)].map(([, key, value]) => [key, value]),
  );
  const [type, format] = [
    properties.get("table.type") ?? "COPY_ON_WRITE",
    properties.get("table.base.file.format") ?? "PARQUET",
  ];
  const version = Number(properties.get("table.version"));
  const hidesPartitions =
    properties.get("datasource.write.drop.partition.columns") === "true" &&
    properties.get("datasource.write.hive_style_partitioning") !== "true";
  const feature =
    (type !== "COPY_ON_WRITE" && `the Hudi table type ${type}`) ||
    (format !== "PARQUET" && `Hudi base files in the format ${format}`) ||
    (version > MAX_TABLE_VERSION && `version ${version} of the Hudi format`) ||
    (properties.has("bootstrap.base.path") && "Hudi's bootstrap from another table") ||
    (hidesPartitions && "Hudi partition columns that are neither in the files nor in key=value folders");
  if (feature) throw unsupported(root, feature);
}

/** The file groups that an overwrite or a clustering replaced, each as partition/id. */
async function replacedGroups(store: Store, commit: ObjectInfo): Promise<string[]> {
  const bytes = await readWhole(store, commit);
  if (bytes.length === 0) return [];
  const content =
    bytes.toString("latin1", 0, 3) === "Obj"
      ? (await avroRecords(bytes, commit.address)).records[0]
      : parseJson(bytes.toString(), commit.address);
  const { partitionToReplaceFileIds: replaced } = checked(replacementShape, content, commit.address);
  return Object.entries(replaced ?? {}).flatMap(([partition, ids]) => ids.map((id) => `${partition}/${id}`));
}

async function readTimeline(store: Store, files: [path: string, ObjectInfo][]) {
  const [completed, begun] = [new Set<string>(), new Set<string>()];
  const replacements: ObjectInfo[] = [];
  for (const [path, file] of files) {
    const [, time, action, state] = INSTANT.exec(path) ?? [];
    if (action ?? state) (state ? begun : completed).add(time);
    if (action === "replacecommit" && !state) replacements.push(file);
  }
  const replaced = new Set<string>();
  for await (const groups of prefetch(replacements, REQUESTS_AHEAD, (commit) => replacedGroups(store, commit)))
    for (const group of groups) replaced.add(group);
  const times = [...completed].sort();
  // Only completed commits are archived, from the start of the timeline.
  const isCompleted = (time: string) => completed.has(time) || (time < times[0] && !begun.has(time));
  return { latest: times.at(-1), isCompleted, replaced };
}

export async function openHudi(store: Store, root: string): Promise<OpenTable> {
  await checkProperties(store, root);
  const files = (await store.list(`${root}/`)).map((file): [string, ObjectInfo] => [
    file.address.slice(root.length + 1),
    file,
  ]);
  const { latest, isCompleted, replaced } = await readTimeline(store, files);
  if (latest === undefined)
    throw new InputError(`${root} is a Hudi table without a completed commit. Copy all of the table.`);
  const groups = new Map<string, { time: string; addresses: string[] }>();
  for (const [path, { address }] of files) {
    const [, partition = "", id, time] = (!path.startsWith(".hoodie/") && BASE_FILE.exec(path)) || [];
    const group = `${partition}/${id}`;
    if (id === undefined || replaced.has(group) || !isCompleted(time)) continue;
    const known = groups.get(group);
    if (known?.time === time) known.addresses.push(address);
    else if (!known || known.time < time) groups.set(group, { time, addresses: [address] });
  }
  checkFileCount(root, groups.size);
  const entries = [...groups.values()].map(({ addresses: [address, twin] }) => {
    if (twin)
      throw new InputError(`One Hudi commit wrote both ${address} and ${twin}. Remove the one that it does not list.`);
    return { address, mayMatch: true, constants: [], deletes: [] };
  });
  return { version: latest, entries };
}
