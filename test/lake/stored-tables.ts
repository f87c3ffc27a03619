// Tables that the real writers made, and helpers to read and change them.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/files.ts";
import { readPath } from "../table/support.ts";
import { deltaField, parquet, unpack } from "./support.ts";

export const [spark, writers] = [unpack("spark"), unpack("writers")];
export const latest = ({ expected }, path) => expected.find((one) => one.path === path && one.version === null).rows;
export const ids = async (path, options) => (await readPath(path, options)).cells.id.toSorted((a, b) => a - b);
export const rowsWith = (...values) => parquet(values.map((id) => ({ id })));
export const ID = [deltaField("id", "double")];
export const add = (path, more) => ({ add: { path, partitionValues: {}, ...more } });
export const resolvedIn = (folder) => JSON.parse(readFileSync(join(folder, "config.resolved.json"), "utf8"));

export function copyOf(folder) {
  const copy = join(scratch(), "table");
  cpSync(folder, copy, { recursive: true });
  return copy;
}

export const filesIn = (folder, pattern) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name));
