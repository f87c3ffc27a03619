// Public tables with a fixed split: rows without a target are dropped, and then every fifth row is a test row.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { generated } from "../contestants.js";

const FOLDER = join(process.env.BUCKETFIT_TEST_DATA ?? "", "tables");
const SHIPPED = "node_modules/vega-datasets/data";

const table = (file, target, task, exclude = []) => ({ name: file.split(".")[0], file, target, task, exclude });

const REAL = [
  table("bank.csv.gz", "deposit", "classification", ["duration"]),
  { ...table("amazon_access.csv.gz", "ACTION", "classification"), holdsCodes: true },
  table("credit_default.csv.gz", "default_payment_next_month", "classification", ["ID"]),
  table("magic.tsv.gz", "target", "classification"),
  table("letter.csv.gz", "lettr", "classification"),
  table("diamonds.csv.gz", "price", "regression"),
  table("house_16H.tsv.gz", "target", "regression"),
  table("bike_hour.csv.gz", "cnt", "regression", ["casual", "registered", "instant", "dteday"]),
  table("nycflights13.csv.gz", "arr_delay", "regression", ["arr_time", "air_time", "dep_time", "dep_delay"]),
];

const FALLBACK = [
  table("flights-200k.json", "delay", "regression"),
  table("seattle-weather.csv", "weather", "classification", ["date"]),
  table("cars.json", "Miles_per_Gallon", "regression", ["Name", "Year"]),
];

const named = (name) => REAL.find((own) => own.name === name);
const policies = { ...table("fremtpl2freq.csv.gz", "ClaimNb", "regression", ["IDpol"]), exposure: "Exposure" };
const cars = {
  ...table("dataCar.csv.gz", "claimcst0", "regression", ["clm", "numclaims", "X_OBSTAT_"]),
  exposure: "exposure",
};

const BY_LOSS = [
  [policies, { loss: "poisson" }],
  [named("bike_hour"), { loss: "poisson" }],
  [cars, { loss: "tweedie", power: 1.5 }],
  [named("bike_hour"), { loss: "tweedie", power: 1.5 }],
  [named("diamonds"), { loss: "gamma" }],
  [named("diamonds"), { loss: "huber", delta: 1000 }],
  [named("bike_hour"), { loss: "huber", delta: 50 }],
  [named("diamonds"), { loss: "quantile", quantile: 0.5 }],
  [named("bike_hour"), { loss: "quantile", quantile: 0.9 }],
];

export const hasRealTables = existsSync(join(FOLDER, REAL[0].file));
export const tables = hasRealTables ? REAL : FALLBACK;
export const tablesByLoss = hasRealTables ? BY_LOSS : [[FALLBACK[0], { loss: "quantile", quantile: 0.9 }]];

function records({ file }) {
  if (file.endsWith(".json")) return JSON.parse(readFileSync(join(SHIPPED, file), "utf8"));
  const bytes = file.endsWith(".gz") ? gunzipSync(readFileSync(join(FOLDER, file))) : readFileSync(join(SHIPPED, file));
  return parse(bytes, { columns: true, delimiter: file.includes(".tsv") ? "\t" : "," });
}

const cell = (value) => (/[",\n]/.test(value ?? "") ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));

/** Writes the table as `train.csv` and `test.csv`, and gives their folder and the config that reads them. */
export async function splitTable(own) {
  const { name, target, task, exclude, exposure } = own;
  const folder = await generated(name, (into) => {
    const rows = records(own).filter((row) => !["", "NA", null].includes(row[target]));
    const columns = Object.keys(rows[0]).filter((column) => !exclude.includes(column));
    for (const [file, isTest] of Object.entries({ "train.csv": false, "test.csv": true })) {
      const lines = rows
        .filter((_, i) => (i % 5 === 4) === isTest)
        .map((row) => columns.map((column) => cell(row[column])));
      writeFileSync(join(into, file), `${[columns, ...lines].join("\n")}\n`);
    }
  });
  return {
    folder,
    config: { data: folder, target, task, exposure, split: { test: { path: join(folder, "test.csv") } } },
  };
}
