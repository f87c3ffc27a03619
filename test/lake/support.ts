import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parquetWriteBuffer } from "hyparquet-writer";
import { openStore } from "../../shared/store/index.ts";
import { scratch } from "../support/files.ts";

/** A new copy of what `spark.py` or `writers.py` wrote, and the rows that each version has. */
export function unpack(name) {
  const root = scratch();
  execFileSync("tar", ["-xzf", join(import.meta.dirname, "fixtures", `${name}.tar.gz`), "-C", root]);
  return { root, expected: JSON.parse(readFileSync(join(root, "expected.json"), "utf8")) };
}

/** Records in an order that does not depend on the files' names. */
export function sorted(records) {
  const keyOf = (record) => JSON.stringify(Object.entries(record).sort());
  return records.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

export function recordsOf(cells) {
  const names = Object.keys(cells);
  return sorted(cells[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, cells[name][row]]))));
}

/** Numbers are doubles, unless `types` says otherwise. */
export function parquet(records, { types = {}, encoding = undefined, ...options } = {}) {
  const columnData = Object.keys(records[0]).map((name) => {
    const data = records.map((record) => record[name] ?? null);
    return {
      name,
      data,
      encoding,
      type: types[name] ?? (data.some((value) => typeof value === "number") ? "DOUBLE" : undefined),
    };
  });
  return new Uint8Array(parquetWriteBuffer({ columnData, ...options }));
}

/** A store that notes each read of an address that matches. */
export function watchedStore(pattern = /\.parquet$/) {
  const store = openStore();
  const reads = [];
  async function read(address, range) {
    const bytes = await store.read(address, range);
    if (pattern.test(address)) reads.push({ address, start: range?.start ?? 0, length: bytes.length });
    return bytes;
  }
  return { store: { ...store, read }, reads, bytes: () => reads.reduce((sum, { length }) => sum + length, 0) };
}

export const deltaField = (name, type, metadata = {}) => ({ name, type, nullable: true, metadata });

/** The files of a Delta log. The first commit also gets the protocol and the schema. */
export function deltaLog(fields, commits, { protocol = { minReaderVersion: 1 }, ...metaData } = {}) {
  const schemaString = JSON.stringify({ type: "struct", fields });
  const head = [{ protocol }, { metaData: { schemaString, partitionColumns: [], ...metaData } }];
  return Object.fromEntries(
    commits.map((actions, version) => [
      `_delta_log/${String(version).padStart(20, "0")}.json`,
      [...(version === 0 ? head : []), ...actions].map((action) => JSON.stringify(action)).join("\n"),
    ]),
  );
}

/** The same files, below a folder. */
export function below(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}
