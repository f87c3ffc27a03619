// Runs that each format version wrote, on generated data. Users keep such folders, so these are never made anew.
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { resultIn } from "../../cli/local/run-folder.ts";
import { summarise } from "../../cli/summary/index.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { learners } from "../../shared/models/registry.ts";
import { readJson } from "../cli/support.ts";
import { predicted } from "./support.ts";

const ROOT = resolve("test/predict/fixtures");
const RUNS = readdirSync(ROOT).flatMap((version) =>
  readdirSync(`${ROOT}/${version}`)
    .filter((name) => name !== "records.csv")
    .map((name) => `${version}/${name}`),
);

/** Another machine's exp and log may differ in the last digit. */
const roughly = (_key, value) => (typeof value === "number" ? expect.closeTo(value, 9) : value);

it("has a stored run for each kind of model", () => {
  const kinds = new Set(RUNS.map((name) => readJson(ROOT, name, "model.json").predictor.kind));
  expect(kinds).toEqual(new Set(learners.flatMap(({ kinds }) => kinds)));
});

describe.each(RUNS)("the stored run %s", (name) => {
  const folder = `${ROOT}/${name}`;
  const records = readFileSync(`${folder}/../records.csv`, "utf8");
  const lines = readFileSync(`${folder}/predicted.jsonl`, "utf8").trim().split("\n");
  const recorded = lines.map((line) => JSON.parse(line, roughly));

  it("predicts what it did when it was written", async () => {
    const model = await loadModel(folder);
    expect(parse(records, { columns: true }).map(model.predict)).toEqual(recorded);
    const { rows } = await predicted({ folder }, records);
    const read = ({ prediction }) => (model.classes ? prediction : Number(prediction));
    expect(rows.map(read)).toEqual(recorded.map(({ prediction }) => prediction));
  });

  it("has a config and a result that are still understood", () => {
    const config = resolveConfig(readJson(folder, "config.resolved.json"), folder);
    expect(summarise(resultIn(folder))).toContain(`Model: ${config.model.type.replace("auto", "")}`);
  });
});
