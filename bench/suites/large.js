import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { bucketfit, clearCache, SCRATCH } from "../contestants.js";
import { megabytes, mustAgree, printStages, seconds, table } from "../print.js";
import { clicks } from "../workloads.js";

const EXAMPLE = "examples/3-clicks/best.yaml";
const ROWS = Math.round(45_000_000 * Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1));
/** The test log loss that stopping early may cost. */
const MAX_EXCESS = 0.001;

/** What `bucketfit plan` models for AWS. */
function planned(config) {
  const file = join(SCRATCH, "plan.json");
  writeFileSync(file, JSON.stringify(config));
  return JSON.parse(execFileSync(process.execPath, ["bin/bucketfit.js", "plan", file, "--json"]));
}

/** The Criteo example on generated rows of the real size, and the same search run to convergence. It needs 25 GB of disk. */
export async function large() {
  const { config: generated } = await clicks({ rows: ROWS, files: 100 });
  const example = parse(readFileSync(EXAMPLE, "utf8"));
  const early = { ...example, data: generated.data, split: { ...example.split, test: generated.split.test } };
  const converging = { ...early, model: { ...early.model, earlyStopping: undefined } };
  const add = table(`${EXAMPLE} on ${ROWS.toLocaleString("en-US")} Criteo-shaped rows`, [
    ...["Fits", "Wall time", "Peak memory", "Rounds", "Modelled rounds", "Modelled time on AWS"],
    ...["Best penalty", "Test log loss", "Test AUC"],
  ]);
  async function measure(name, config) {
    const [plan, run] = [planned(config), await bucketfit(config)()];
    const { model, metrics, run: usage } = run.result;
    const { logLoss, auc } = metrics.test;
    const costs = [seconds(run.seconds), megabytes(run.peak), usage.rounds, plan.rounds, seconds(plan.seconds)];
    add(name, ...costs, model.params.lambda, logLoss.toFixed(5), auc.toFixed(4));
    return run;
  }
  const runs = [await measure("Stopped early", early), await measure("Converged", converging)];
  clearCache();
  const [stopped, best] = runs.map(({ result }) => result.metrics.test.logLoss);
  console.log(`\nStopping early changes the test log loss by ${(stopped - best).toFixed(5)}.`);
  mustAgree(stopped - best <= MAX_EXCESS, `stopping early costs more than ${MAX_EXCESS}`);
  runs.forEach(printStages);
}
