import { bucketfit, peer } from "../contestants.js";
import { inTurns, typical } from "../measure.js";
import { contest, mustAgree, printStages } from "../print.js";
import * as workloads from "../workloads.js";

const CLOSE_ENOUGH_LOSS = 0.001;

async function ridgeContest(title, { folder, config, settings }, wanted) {
  const ours = await typical(bucketfit(config));
  const { r2 } = ours.result.metrics.test;
  const add = contest(`${title}: ridge, 5 folds x 15 penalties`, "Test R2");
  add("bucketfit", ours, r2.toFixed(6));
  const peers = {
    polars: "Polars and BLAS, by hand",
    sklearn: "scikit-learn GridSearchCV",
    spark: "Spark CrossValidator",
  };
  for (const name of Object.keys(peers).filter(wanted)) {
    const [beside, run] = await inTurns([bucketfit(config), peer(`census_${name}`, folder, settings)]);
    add(peers[name], run, run.answer.r2.toFixed(6), beside);
    mustAgree(Math.abs(run.answer.r2 - r2) < 1e-5, `${name} has another R2`);
  }
  printStages(ours);
}

export async function census(wanted) {
  await ridgeContest("Census", await workloads.census(), wanted);
}

export async function parquet(wanted, { rows } = {}) {
  await ridgeContest(
    "Census as Parquet",
    await workloads.censusParquet({ rows }),
    (name) => name === "polars" && wanted(name),
  );
}

export async function jsonLines(wanted, { rows } = {}) {
  const workload = await workloads.censusLines({ rows });
  await ridgeContest("Census as JSON Lines", workload, (name) => name === "polars" && wanted(name));
}

/** The fewest steps whose test loss is close enough to the converged one. The search is not timed. */
async function stepsToReach(config, goal) {
  for (let iterations = 2; ; iterations++) {
    const capped = { ...config, model: { ...config.model, iterations } };
    const { result } = await bucketfit(capped, { warm: true })();
    if (result.metrics.test.logLoss <= goal) return capped;
  }
}

export async function clicks(wanted) {
  const { folder, config, settings } = await workloads.clicks();
  const converged = await typical(bucketfit(config));
  const lossOf = (run) => run.result.metrics.test.logLoss;
  const job = bucketfit(await stepsToReach(config, lossOf(converged) + CLOSE_ENOUGH_LOSS));
  const ours = await typical(job);
  const shown = (loss, steps) => `${loss.toFixed(5)}${steps ? ` (${steps} steps)` : ""}`;
  const add = contest("Clicks: logistic regression, 2^20 hashed weights", "Test log loss");
  add("bucketfit", ours, shown(lossOf(ours), ours.result.model.steps));
  add("bucketfit, converged", converged, shown(lossOf(converged), converged.result.model.steps));
  const peers = [
    ["vw", "Vowpal Wabbit, one pass"],
    ["sklearn", "scikit-learn, tol 1e-5", { converges: true }],
    ["sklearn", "scikit-learn, stopped at our loss", { goal: lossOf(ours) }],
    ["spark", "Spark, default stopping", { converges: true }],
    ["spark", "Spark, stopped at our loss", { goal: lossOf(ours) }],
  ];
  for (const [name, title, { converges, goal } = {}] of peers.filter(([own]) => wanted(own))) {
    const [beside, run] = await inTurns([job, peer(`clicks_${name}`, folder, { ...settings, goal })]);
    add(title, run, shown(run.answer.logLoss, run.answer.steps), beside);
    // Each tool has its own hash, so the optima differ a little.
    mustAgree(
      !converges || Math.abs(run.answer.logLoss - lossOf(converged)) < CLOSE_ENOUGH_LOSS,
      `${name} has another optimum`,
    );
  }
  printStages(ours);
}

export async function clusters(wanted) {
  const { folder, config, settings } = await workloads.clusters();
  const ours = await typical(bucketfit(config));
  const add = contest("Clusters: k-means for k = 2 to 10", "Our error against theirs, over k");
  add("bucketfit", ours, "");
  if (wanted("sklearn")) {
    const [beside, run] = await inTurns([bucketfit(config), peer("clusters_sklearn", folder, settings)]);
    const gaps = ours.result.candidates.map(({ score }, i) => 100 * (score.wssse / run.answer.wssse[i] - 1));
    add("scikit-learn KMeans", run, `${Math.min(...gaps).toFixed(2)}% to ${Math.max(...gaps).toFixed(2)}%`, beside);
    mustAgree(Math.max(...gaps) <= 1, "our error is over 1% higher");
  }
  printStages(ours);
}
