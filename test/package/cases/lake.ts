import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { HOUSES, houses } from "../../cli/support.ts";
import { fakeGlue, housesTable } from "../../lake/glue-case.ts";
import { below, parquet, unpack } from "../../lake/support.ts";
import { readsHouses } from "../houses.ts";

const [spark, writers] = [unpack("spark").root, unpack("writers").root];
const engines = unpack("engines");

function filesOf(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.(avro|bin|json|parquet)$/.test(name));
  return Object.fromEntries(names.map((name) => [name, readFileSync(`${folder}/${name}`)]));
}

const glue = housesTable("main");
const committed = JSON.stringify({ added: ["part-tid-2.csv"], removed: ["part-tid-1.csv"] });

export default {
  "a Delta table with deletion vectors and a filter, joined with an Iceberg table": {
    files: {
      ...below("delta", filesOf(`${spark}/delta-vectors`)),
      ...below("iceberg", filesOf(`${spark}/iceberg/positions`)),
    },
    config: {
      job: "profile",
      data: { path: "delta", where: "city == 'oslo'", join: { path: "iceberg", on: "id", how: "inner" } },
    },
    // The multiples of 3 below 30 that are no multiples of 4.
    expected: { rows: 7, run: { source: { format: "delta", version: 3, files: 1, filesSkipped: expect.any(Number) } } },
  },
  "a Hudi table": readsHouses({
    "data/.hoodie/hoodie.properties": "hoodie.table.type=COPY_ON_WRITE",
    "data/.hoodie/2.commit": "{}",
    "data/a_0-0-0_1.parquet": parquet(houses(9)),
    "data/a_0-0-0_2.parquet": parquet(houses()),
  }),
  "commit markers and a manifest": readsHouses({
    "data/part-tid-1.csv": HOUSES,
    "data/part-tid-2.csv": HOUSES,
    "data/_committed_2": committed,
    "data/q-manifest.csv": "s3://main/data/part-tid-2.csv\n",
  }),
  "Parquet durations": {
    files: { "units.parquet": readFileSync(`${writers}/files/units-ns.parquet`) },
    config: { job: "profile", data: "units.parquet" },
    expected: { columns: expect.arrayContaining([expect.objectContaining({ name: "took", max: 1.5 })]) },
  },
  "a Parquet list of numbers as a vector": {
    files: { "lists.parquet": readFileSync(`${writers}/files/lists-2.0.parquet`) },
    config: { job: "profile", data: "lists.parquet" },
    // Row i of 300 holds [i, -i, 0.5], but for some nulls.
    expected: {
      columns: expect.arrayContaining([
        expect.objectContaining({ name: expect.stringMatching(/\[0\]$/), min: 1, max: 299 }),
        expect.objectContaining({ name: expect.stringMatching(/\[1\]$/), min: -299, max: -1 }),
      ]),
    },
  },
  "Parquet with Zstandard, deltas and lists": {
    files: below("data", filesOf(`${engines.root}/spark-v2-zstd.parquet`)),
    config: { job: "profile", data: "data/" },
    expected: {
      columns: expect.arrayContaining([
        expect.objectContaining({ name: "many", max: Math.max(...engines.expected[0].rows.map(({ many }) => many)) }),
      ]),
    },
  },
  "a table of the Glue catalog": {
    ...readsHouses(glue.files, { path: undefined, table: "shop.houses" }),
    env: { AWS_ENDPOINT_URL_GLUE: await fakeGlue({ "shop.houses": glue }) },
  },
};
