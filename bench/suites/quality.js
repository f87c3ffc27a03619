// Test errors on public tables, beside the peers' on the same split. Only the times need a quiet machine.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bucketfit, peer, SCRATCH } from "../contestants.js";
import { hasRealTables, splitTable, tables, tablesByLoss } from "../data/tables.js";
import { seconds, table } from "../print.js";

const PEER_RUNS = join(SCRATCH, "peer-runs.json");
const LIGHTGBM_SETTINGS = {
  type: "boosted-trees",
  trees: 100,
  maxLeaves: 31,
  minLeafRows: 20,
  learningRate: 0.1,
  lambda: 1,
  subsample: 1,
  colsample: 1,
};

/** A peer's errors do not change, so each is worked out once. Its time is kept with it. */
async function peerRun(own, folder, settings) {
  const known = existsSync(PEER_RUNS) ? JSON.parse(readFileSync(PEER_RUNS, "utf8")) : {};
  const key = JSON.stringify([own.name, settings]);
  if (!known[key]) {
    const { answer, seconds: took } = await peer("quality", folder, { ...own, ...settings })();
    known[key] = { error: answer.error, seconds: took };
  }
  writeFileSync(PEER_RUNS, JSON.stringify(known));
  return known[key];
}

function errorOf({ metrics: { test } }) {
  return test.logLoss ?? test.deviance ?? test.huber ?? test.pinball ?? test.rmse;
}

async function linearRun(config) {
  const { result, seconds: took } = await bucketfit({ ...config, model: { type: "auto", families: "linear" } })();
  return { error: errorOf(result), seconds: took };
}

const shown = (error) => Number(error.toPrecision(5)).toLocaleString("en-US", { maximumFractionDigits: 6 });
const percent = (ratio) => `${ratio >= 1 ? "+" : ""}${(100 * (ratio - 1)).toFixed(1)}%`;
const geometricMean = (ratios) => Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);

/** `cases` are pairs of a table and the settings of its loss; `peers` maps a heading to a peer's settings. */
async function compare(title, cases, model, peers) {
  const add = table(title, [
    "Table",
    "Trees",
    "bucketfit",
    ...Object.keys(peers).flatMap((name) => [name, "Our error against theirs"]),
  ]);
  const ratios = Object.keys(peers).map(() => []);
  const times = [0, ...ratios.map(() => 0)];
  for (const [own, loss] of cases) {
    const { folder, config } = await splitTable(own);
    const { result, seconds: took } = await bucketfit({ ...config, model: { ...model, ...loss } })();
    times[0] += took;
    const cells = [];
    for (const [place, settings] of Object.values(peers).entries()) {
      const { error: theirs, seconds: theirTime } = await (settings.peer === "linear"
        ? linearRun(config)
        : peerRun(own, folder, { ...settings, ...loss }));
      times[place + 1] += theirTime;
      ratios[place].push(errorOf(result) / theirs);
      cells.push(shown(theirs), percent(errorOf(result) / theirs));
    }
    add(
      [own.name, ...Object.values(loss)].join(", "),
      result.model.params.trees ?? "",
      shown(errorOf(result)),
      ...cells,
    );
  }
  add("Geometric mean", "", "", ...ratios.flatMap((own) => ["", percent(geometricMean(own))]));
  add("Wall time in all", "", seconds(times[0]), ...times.slice(1).flatMap((time) => [seconds(time), ""]));
}

const plain = tables.map((own) => [own, {}]);
const only = (wanted, peers) =>
  Object.fromEntries(Object.entries(peers).filter(([, settings]) => wanted(settings.peer)));
const TUNED = { "LightGBM, stopped early": { peer: "lightgbm", stopsEarly: true }, CatBoost: { peer: "catboost" } };

export async function auto(wanted) {
  const peers = only(wanted, { ...TUNED, "Our linear models": { peer: "linear" } });
  await compare("Test log loss or RMSE under model: auto", plain, { type: "auto" }, peers);
}

export async function quality(wanted) {
  if (!hasRealTables) console.log("BUCKETFIT_TEST_DATA has no folder `tables`, so these are tables of vega-datasets.");
  const fixed = only(wanted, { LightGBM: { peer: "lightgbm" } });
  await compare("Test log loss or RMSE at LightGBM's settings", plain, LIGHTGBM_SETTINGS, fixed);
  await compare("Test log loss or RMSE with no settings", plain, { type: "boosted-trees" }, only(wanted, TUNED));
  await auto(wanted);
  await compare("Other losses at LightGBM's settings", tablesByLoss, LIGHTGBM_SETTINGS, fixed);
}
