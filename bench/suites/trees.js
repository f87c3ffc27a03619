// Boosted trees on generated rows. BUCKETFIT_BENCH_SCALE multiplies their number.
import { join } from "node:path";
import { bucketfit, clearCache, generated, peer } from "../contestants.js";
import { writeSignal } from "../data/signal.js";
import { inTurns, typical } from "../measure.js";
import { contest, megabytes, mustAgree, printStages, seconds, table } from "../print.js";
import { clicks } from "../workloads.js";

const MODEL = { type: "boosted-trees", trees: 300, maxLeaves: 63, learningRate: 0.1, lambda: 1 };
const NO_SAMPLING = { ...MODEL, subsample: 1, colsample: 1 };

const scaled = (rows) => Math.round(rows * Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1));
const grouped = (number) => number.toLocaleString("en-US");
const lossOf = (run) => run.result.metrics.test.logLoss;
const configFor = (folder) => ({ data: folder, target: "label", split: { test: { path: join(folder, "test.csv") } } });

/** A fifth of the rows are the test set. */
async function signal() {
  const rows = scaled(2_000_000);
  const folder = await generated(`signal-${rows}`, (into) => {
    writeSignal(0.8 * rows, join(into, "train.csv"), 1);
    writeSignal(0.2 * rows, join(into, "test.csv"), 2);
  });
  return { rows, folder, config: configFor(folder) };
}

export async function trees(wanted) {
  const { rows, folder, config } = await signal();
  const add = contest(`Trees: ${grouped(rows)} x 28 from CSV, 300 trees of 63 leaves`, "Test log loss");
  const job = bucketfit({ ...config, model: NO_SAMPLING });
  const ours = await typical(job);
  add("bucketfit", ours, lossOf(ours).toFixed(5));
  const sampled = await typical(bucketfit({ ...config, model: { ...MODEL, subsample: 0.3 } }));
  add("bucketfit, subsample 0.3", sampled, lossOf(sampled).toFixed(5));
  if (wanted("lightgbm")) {
    const [beside, run] = await inTurns([job, peer("trees_lightgbm", folder, MODEL)]);
    add("LightGBM with Polars", run, run.answer.logLoss.toFixed(5), beside);
    mustAgree(lossOf(ours) < 1.01 * run.answer.logLoss, "our loss is over 1% higher");
  }
  printStages(ours);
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
    "Boosted trees": { features: { include }, model: { ...MODEL, subsample: 0.3 } },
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
