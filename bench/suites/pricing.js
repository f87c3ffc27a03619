// Claim frequencies of freMTPL2, from the raw file: a Poisson ridge with an exposure, 5 folds x 8 penalties.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { policyLines } from "../../scripts/examples/stand-ins.js";
import { bucketfit, generated, peer } from "../contestants.js";
import { inTurns, typical } from "../measure.js";
import { contest, mustAgree, printStages } from "../print.js";

const REAL = join(process.env.BUCKETFIT_TEST_DATA ?? "", "tables/fremtpl2freq.csv.gz");
const POLICIES = 678_013;
const SCALE = Math.min(1, Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1));
const LAMBDA = [1e-7, 1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 1e-2];
const NUMBERS = ["VehPower", "VehAge", "DrivAge", "BonusMalus", "Density"];
const CATEGORIES = ["Area", "VehBrand", "VehGas", "Region"];

/** The real file is sorted by its claims, so a smaller table takes rows from all through it. */
function realLines() {
  const lines = String(gunzipSync(readFileSync(REAL)))
    .trimEnd()
    .split("\n");
  return lines.filter((_, line) => Math.floor(line * SCALE) > Math.floor((line - 1) * SCALE));
}

export async function pricing(wanted) {
  const isReal = existsSync(REAL);
  const folder = await generated(`policies-${isReal ? "real" : "generated"}-${SCALE}`, (own) => {
    const lines = isReal ? realLines() : policyLines(Math.round(POLICIES * SCALE));
    writeFileSync(join(own, "policies.csv"), `${lines.join("\n")}\n`);
  });
  const job = bucketfit({
    data: folder,
    target: "ClaimNb",
    exposure: "Exposure",
    features: { derive: { fold: "IDpol % 5" }, include: [...NUMBERS, ...CATEGORIES] },
    model: { type: "ridge", loss: "poisson", lambda: LAMBDA },
    split: { test: 0, folds: { column: "fold" } },
  });
  const ours = await typical(job);
  const { rows, model, metrics, ranking } = ours.result;
  const answer = { lambda: model.params.lambda, validation: ranking[0].score, training: metrics.train.deviance };
  const shown = ({ lambda, validation, training }) => `${lambda}; ${validation.toFixed(6)}; ${training.toFixed(6)}`;
  const policies = `${rows.train.toLocaleString("en-US")} ${isReal ? "real" : "generated"} policies`;
  const add = contest(
    `freMTPL2, ${policies}: Poisson ridge, 5 folds x 8 penalties`,
    "Penalty; validation and training deviance",
  );
  add("bucketfit", ours, shown(answer));
  const peers = wanted("glum")
    ? [
        ["glum, its own threads", false],
        ["glum, folds side by side", true],
      ]
    : [];
  for (const [title, parallelFolds] of peers) {
    const settings = { lambda: LAMBDA, numbers: NUMBERS, categories: CATEGORIES, parallelFolds };
    const [beside, run] = await inTurns([job, peer("pricing_glum", folder, settings)]);
    add(title, run, shown(run.answer), beside);
    mustAgree(Math.abs(run.answer.validation / answer.validation - 1) < 1e-4, "glum has another validation deviance");
  }
  printStages(ours);
}
