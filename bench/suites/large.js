import { bucketfit, clearCache } from "../contestants.js";
import { megabytes, printStages, seconds, table } from "../print.js";
import { clicks } from "../workloads.js";

/** The best-known linear recipe at the size of the Criteo set. It needs about 25 GB of disk. */
export async function large() {
  const { config } = await clicks({ rows: 45_000_000, files: 100 });
  const features = { include: config.features.include, numbers: "buckets", categories: "onehot", minCount: 10 };
  const run = await bucketfit({ ...config, features })();
  clearCache();
  const { model, metrics, run: usage } = run.result;
  const add = table("45,000,000 Criteo-shaped rows", [
    "Wall time",
    "Rounds",
    "Solver steps",
    "Converged",
    "Peak memory",
    "Test log loss",
    "Test AUC",
  ]);
  add(
    seconds(run.seconds),
    usage.rounds,
    model.steps,
    model.converged,
    megabytes(run.peak),
    metrics.test.logLoss.toFixed(4),
    metrics.test.auc.toFixed(4),
  );
  printStages(run);
}
