// Boosted trees. BUCKETFIT_BENCH_SCALE multiplies the number of generated rows.
import { join } from "node:path";
import { bucketfit, clearCache, generated, peer, predictions, runPython, SCRATCH } from "../contestants.js";
import { writeSignal } from "../data/signal.js";
import { inTurns } from "../measure.js";
import { contest, megabytes, mustAgree, printStages, seconds, table } from "../print.js";
import { clicks } from "../workloads.js";

export const MODEL = { type: "boosted-trees", trees: 300, maxLeaves: 63, learningRate: 0.1, lambda: 1 };
const FLIGHTS = "node_modules/vega-datasets/data/flights-3m.parquet";
const NO_SAMPLING = { ...MODEL, subsample: 1, colsample: 1 };

const scaled = (rows) => Math.round(rows * Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1));
const grouped = (number) => number.toLocaleString("en-US");
const lossOf = (run) => run.result.metrics.test.logLoss;
const configFor = (folder) => ({ data: folder, target: "label", split: { test: { path: join(folder, "test.csv") } } });

/** A fifth of the rows are the test set. */
export async function signal() {
  const rows = scaled(2_000_000);
  const folder = await generated(`signal-${rows}`, (into) => {
    writeSignal(0.8 * rows, join(into, "train.csv"), 1);
    writeSignal(0.2 * rows, join(into, "test.csv"), 2);
  });
  return { rows, folder, config: configFor(folder) };
}

/** Real flights, and whether they came over 15 minutes late. Every fifth is a test row. */
export async function flightDelays() {
  const folder = await generated("flights-3m", (into) => runPython("split_flights", FLIGHTS, into));
  const features = { derive: { late: "delay > 15" }, dates: "parts" };
  return {
    folder,
    config: { data: folder, target: "late", features, split: { test: { path: join(folder, "test.parquet") } } },
  };
}

const PEERS = {
  "LightGBM with Polars": { name: "lightgbm" },
  "LightGBM, sampling by gradient (GOSS)": { name: "lightgbm", goss: true },
  "XGBoost with Polars": { name: "xgboost" },
};

async function treeContest(title, name, { folder, config }, wanted) {
  const add = contest(`${title}, 300 trees of 63 leaves`, "Test log loss");
  const peers = Object.entries(PEERS).filter(([, own]) => wanted(own.name));
  const [ours, unsampled, ...theirs] = await inTurns([
    bucketfit({ ...config, model: MODEL }),
    bucketfit({ ...config, model: NO_SAMPLING }),
    ...peers.map(([, own]) => peer(`trees_${own.name}`, folder, { ...MODEL, ...own, table: name })),
  ]);
  add(`bucketfit, by default with subsample ${ours.result.model.params.subsample}`, ours, lossOf(ours).toFixed(5));
  add("bucketfit, subsample 1", unsampled, lossOf(unsampled).toFixed(5), ours);
  for (const [place, run] of theirs.entries()) {
    add(peers[place][0], run, run.answer.logLoss.toFixed(5), ours);
    mustAgree(lossOf(ours) <= 1.001 * run.answer.logLoss, "our loss is over 0.1% higher");
  }
  printStages(ours);
}

export async function trees(wanted) {
  const workload = await signal();
  await treeContest(`Trees: ${grouped(workload.rows)} x 28 from CSV`, "signal", workload, wanted);
}

export async function flights(wanted) {
  const isWanted = (name) => name === "lightgbm" && wanted(name);
  await treeContest("Trees: 3,000,000 real flights from Parquet", "flights", await flightDelays(), isWanted);
}

/** From all rows of each table to a file in the table's format. Each tool uses the trees that it trained. */
export async function predict(wanted) {
  const workloads = { signal: [await signal(), "csv"], flights: [await flightDelays(), "parquet"] };
  for (const [name, [{ folder, config }, format]] of Object.entries(workloads)) {
    const add = contest(`Predicting ${name}, file to file`, "Rows");
    const out = join(SCRATCH, `predictions.${format}`);
    await bucketfit({ ...config, model: MODEL })();
    const jobs = [predictions(folder, out)];
    if (wanted("lightgbm")) {
      const settings = { ...MODEL, table: name, modelFile: join(SCRATCH, "lightgbm.txt"), out };
      await peer("trees_lightgbm", folder, settings)();
      jobs.push(peer("predict_lightgbm", folder, settings));
    }
    const [ours, theirs] = await inTurns(jobs);
    add("bucketfit", ours, grouped(ours.result.rows));
    if (theirs) add("LightGBM with Polars", theirs, grouped(theirs.answer.rows), ours);
  }
}

/** What it costs when a trainer holds only a quarter of the training rows. */
export async function treesSampled() {
  const { rows, config } = await signal();
  const quarter = 0.2 * rows;
  const fixedQuarter = await generated(`signal-${rows}-quarter`, (into) => {
    writeSignal(quarter, join(into, "train.csv"), 1);
    writeSignal(0.2 * rows, join(into, "test.csv"), 2);
  });
  const add = table(`Trees: ${grouped(0.8 * rows)} training rows`, [
    "Rows held",
    "Rounds",
    "Test log loss",
    "Against all",
  ]);
  const cases = {
    all: { model: NO_SAMPLING },
    "a fresh quarter in each stage": { model: { ...NO_SAMPLING, rowsInMemory: quarter } },
    "one fixed quarter": { model: NO_SAMPLING, ...configFor(fixedQuarter) },
  };
  let best;
  for (const [name, own] of Object.entries(cases)) {
    const run = await bucketfit({ ...config, ...own }, { warm: true })();
    best ??= lossOf(run);
    add(name, run.result.run.rounds, lossOf(run).toFixed(5), `+${(100 * (lossOf(run) / best - 1)).toFixed(2)}%`);
  }
}

/** At the size of the Criteo set, beside the best-known linear recipe. It needs about 30 GB of disk. */
export async function treesLarge() {
  const rows = scaled(45_000_000);
  const { config } = await clicks({ rows, files: 100 });
  const { include } = config.features;
  const cases = {
    "Boosted trees": { features: { include }, model: MODEL },
    "Logistic regression": { features: { include, numbers: "buckets", categories: "onehot", minCount: 10 } },
  };
  const add = table(`${grouped(rows)} Criteo-shaped rows`, [
    "",
    "Wall time",
    "Rounds",
    "Peak memory",
    "Test log loss",
    "Test AUC",
  ]);
  for (const [name, own] of Object.entries(cases)) {
    const run = await bucketfit({ ...config, ...own })();
    const { metrics, run: usage } = run.result;
    add(
      name,
      seconds(run.seconds),
      usage.rounds,
      megabytes(run.peak),
      lossOf(run).toFixed(4),
      metrics.test.auc.toFixed(4),
    );
  }
  clearCache();
}
