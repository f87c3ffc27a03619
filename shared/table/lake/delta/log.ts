// Replays a Delta log.
import { prefetch } from "../../../base/concurrency.ts";
import type { ObjectInfo, Store } from "../../../store/store.ts";
import { damaged } from "../../files/damage.ts";
import { checked, existing, openParquet, parseJson, REQUESTS_AHEAD, readWhole } from "../metadata.ts";
import {
  type Action,
  type Add,
  actionShape,
  decodedPath,
  identityOf,
  type Metadata,
  type Protocol,
} from "./actions.ts";
import type { Segment } from "./segment.ts";

/** For each kind of action, the fields to read from a checkpoint. */
type Projection = Partial<Record<keyof Action, string[]>>;

const TABLE_FIELDS: Projection = {
  protocol: ["minReaderVersion", "readerFeatures"],
  metaData: ["schemaString", "partitionColumns", "configuration"],
  sidecar: ["path"],
};
const VECTOR_FIELDS = ["storageType", "pathOrInlineDv", "offset", "sizeInBytes", "cardinality"];

export interface LogState {
  protocol: Protocol;
  metadata: Metadata;
  /** The live files, some at a time. Nothing of them is read before they are asked for. */
  adds: AsyncIterable<Add[]>;
}

async function jsonActions(store: Store, file: ObjectInfo): Promise<Action[]> {
  const lines = (await readWhole(store, file))
    .toString()
    .split("\n")
    .filter((line) => line.trim() !== "");
  if (lines.length === 0) throw damaged(file.address, "it holds no action");
  return lines.map((line) => checked(actionShape, parseJson(line, file.address), file.address));
}

function actionOf(paths: string[][], values: unknown[]): object {
  const action: Record<string, unknown> = {};
  paths.forEach((path, place) => {
    if (values[place] === undefined) return;
    let parent = action;
    for (const key of path.slice(0, -1)) {
      parent[key] ??= {};
      parent = parent[key] as Record<string, unknown>;
    }
    parent[path[path.length - 1]] = values[place];
  });
  return action;
}

async function* checkpointActions(store: Store, file: ObjectInfo, projection: Projection): AsyncGenerator<Action[]> {
  if (file.address.endsWith(".json")) return yield await jsonActions(store, file);
  const [parquet, { parquetRows }, { fieldFinder }] = await Promise.all([
    openParquet(store, file),
    import("../../formats/parquet-group.ts"),
    import("../../formats/parquet-fields.ts"),
  ]);
  const paths = Object.entries(projection).flatMap(([kind, names]) => names.map((name) => [kind, ...name.split(".")]));
  const find = fieldFinder(parquet);
  for await (const rows of parquetRows(
    parquet,
    paths.map((path) => find({ paths: [path] })),
  )) {
    const own = rows.filter((row) => row.some((value) => value !== undefined));
    yield own.map((row) => checked(actionShape, actionOf(paths, row), file.address));
  }
}

/** Statistics are most of a log, so they are kept only `withStats`. */
export async function replay(store: Store, root: string, segment: Segment, withStats: boolean): Promise<LogState> {
  let protocol: Protocol | undefined;
  let metadata: Metadata | undefined;
  const parts = [...segment.checkpoint];
  for (const part of segment.checkpoint) {
    for await (const actions of checkpointActions(store, part, TABLE_FIELDS)) {
      for (const action of actions) {
        [protocol, metadata] = [action.protocol ?? protocol, action.metaData ?? metadata];
        const sidecar = action.sidecar && decodedPath(action.sidecar.path).replace(/^.*\//, "");
        if (sidecar) parts.push(await existing(store, `${root}/_delta_log/_sidecars/${sidecar}`));
      }
    }
  }
  // The last word of the commits on each file: its add action, or nothing if it was removed.
  const latest = new Map<string, Add | undefined>();
  for await (const actions of prefetch(segment.commits, REQUESTS_AHEAD, (commit) => jsonActions(store, commit))) {
    for (const { remove } of actions) if (remove) latest.set(identityOf(remove), undefined);
    for (const { add, ...action } of actions) {
      [protocol, metadata] = [action.protocol ?? protocol, action.metaData ?? metadata];
      if (add) latest.set(identityOf(add), withStats ? add : { ...add, stats: undefined });
    }
  }
  if (!protocol || !metadata) throw damaged(`${root}/_delta_log`, "it lacks the table's protocol or schema");

  async function* adds() {
    const vector = VECTOR_FIELDS.map((name) => `deletionVector.${name}`);
    const projection = { add: ["path", "partitionValues", ...vector, ...(withStats ? ["stats"] : [])] };
    for (const part of parts) {
      for await (const actions of checkpointActions(store, part, projection))
        yield actions.flatMap(({ add }) => (add && !latest.has(identityOf(add)) ? [add] : []));
    }
    yield [...latest.values()].filter((add) => add !== undefined);
  }
  return { protocol, metadata, adds: adds() };
}
