import { readdirSync } from "node:fs";
import { join } from "node:path";
import { generated, runPython } from "./contestants.js";
import { writeCensus, writeCensusLines } from "./data/census.js";
import { writeClicks } from "./data/clicks.js";
import { writeClusters } from "./data/clusters.js";

/** Each gives a data `folder`, our `config` for it, and the `settings` that the peers take. */

export async function census({ rows = 400_000, files = 1 } = {}) {
  const folder = await generated(`census-${rows}-${files}`, (into) => writeCensus(rows, files, into));
  const lambda = Array.from({ length: 15 }, (_, i) => 10 ** (i / 2 - 6));
  const split = { test: { where: "part == 5" }, folds: { column: "part" } };
  return {
    folder,
    settings: { lambda },
    config: { data: folder, target: "income", model: { type: "ridge", lambda }, split },
  };
}

/** The same rows as one Snappy Parquet file, in the row groups that Polars chooses. */
export async function censusParquet({ rows = 400_000 } = {}) {
  const { folder: text, settings, config } = await census({ rows });
  const folder = await generated(`census-${rows}-parquet`, (into) => runPython("to_parquet", text, into));
  return { folder, settings, config: { ...config, data: folder } };
}

export async function censusLines({ rows = 100_000 } = {}) {
  const { folder: text, settings, config } = await census({ rows });
  const folder = await generated(`census-${rows}-lines`, (into) =>
    writeCensusLines(join(text, "part-00000.csv"), into),
  );
  return { folder, settings, config: { ...config, data: folder } };
}

export async function clicks({ rows = 2_000_000, files = 10 } = {}) {
  const folder = await generated(`clicks-${rows}-${files}`, (into) => writeClicks(rows, files, into));
  const settings = { lambda: 12.5, testFiles: files / 5 };
  const test = readdirSync(folder).sort().slice(-settings.testFiles);
  const config = {
    data: folder,
    target: "c1",
    features: {
      include: Array.from({ length: 39 }, (_, i) => `c${i + 2}`),
      numbers: "buckets",
      categories: "hash",
      hashBits: 20,
    },
    model: { type: "logistic", lambda: settings.lambda, lambdaScale: "sum" },
    split: { test: { path: test.map((name) => join(folder, name)) } },
  };
  return { folder, settings, config };
}

export async function clusters({ rows = 2_000_000 } = {}) {
  const folder = await generated(`clusters-${rows}`, (into) => writeClusters(rows, join(into, "points.csv")));
  const k = [2, 3, 4, 5, 6, 7, 8, 9, 10];
  return { folder, settings: { k }, config: { data: folder, model: { type: "kmeans", k }, split: { test: 0 } } };
}
