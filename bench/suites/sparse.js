import { join } from "node:path";
import { bucketfit, generated, peer } from "../contestants.js";
import { writeSparse } from "../data/sparse.js";
import { inTurns, typical } from "../measure.js";
import { contest, mustAgree, printStages } from "../print.js";

const ROWS = 500_000 * Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1);
const LAMBDA = 1;

export async function sparse(wanted) {
  const folder = await generated(`sparse-${ROWS}`, (into) => writeSparse(ROWS, join(into, "rows.svm")));
  const config = { data: folder, target: "label", split: { test: { where: "qid == 1" } } };
  const job = bucketfit({ ...config, model: { type: "logistic", lambda: LAMBDA, lambdaScale: "sum" } });
  const lossOf = (run) => run.result.metrics.test.logLoss;
  const add = contest(`LIBSVM: ${ROWS.toLocaleString("en-US")} rows with 50 of 1,000,000 columns`, "Test log loss");
  const ours = await typical(job);
  add("bucketfit", ours, lossOf(ours).toFixed(5));
  const automatic = await bucketfit(config)();
  add("bucketfit, model: auto", automatic, lossOf(automatic).toFixed(5));
  if (wanted("sklearn")) {
    const [beside, run] = await inTurns([job, peer("sparse_sklearn", folder, { lambda: LAMBDA })]);
    add("scikit-learn", run, run.answer.logLoss.toFixed(5), beside);
    mustAgree(Math.abs(run.answer.logLoss - lossOf(ours)) < 1e-3, "scikit-learn has another log loss");
  }
  printStages(ours);
}
