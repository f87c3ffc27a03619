import { readFileSync } from "node:fs";
import { join } from "node:path";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

export const HOUSES = join(import.meta.dirname, "fixtures/houses.csv");

export const expectedIn = (name) =>
  JSON.parse(readFileSync(join(import.meta.dirname, `${name}.expected.json`), "utf8"));

export const train = async (config, options = {}) => (await runJob(config, options)).result;

/** A folder with the rows of a CSV file in files of `rows` rows. */
export function inParts(file, rows) {
  const [header, ...lines] = readFileSync(file, "utf8").trimEnd().split("\n");
  const parts = Array.from({ length: Math.ceil(lines.length / rows) }, (_, part) => [
    `part-${String(part).padStart(4, "0")}.csv`,
    `${[header, ...lines.slice(part * rows, (part + 1) * rows)].join("\n")}\n`,
  ]);
  return scratch(Object.fromEntries(parts));
}

/** `record(row, random)` for each row, where `random` is uniform on [-1, 1). */
export function generated(rows, record) {
  const uniform = randomNumbers(7);
  return Array.from({ length: rows }, (_, row) => record(row, () => 2 * uniform() - 1));
}

export const fileOf = (records) => join(scratch({ "rows.csv": csv(records) }), "rows.csv");

/** Predicts `y` from every other column, on all the records. */
export function trainOn(records, model, { features = {}, split = {}, ...rest } = {}, options = {}) {
  const include = Object.keys(records[0]).filter((name) => !["y", "fold"].includes(name));
  const config = { data: fileOf(records), target: "y", task: "regression", model, ...rest };
  return train({ ...config, features: { include, ...features }, split: { test: 0, ...split } }, options);
}

export const warningsOf = (result) => result.warnings.join("\n");

export const POLICIES = join(import.meta.dirname, "fixtures/policies.csv");

export const solverRounds = (result, label) => result.run.stages.find((stage) => stage.label === label)?.rounds ?? 0;
