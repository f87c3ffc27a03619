// Test errors on public tables, beside the peers' on the same split. None of this needs a quiet machine.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bucketfit, peer, SCRATCH } from "../contestants.js";
import { hasRealTables, splitTable, tables, tablesByLoss } from "../data/tables.js";
import { table } from "../print.js";

const PEER_ERRORS = join(SCRATCH, "peer-errors.json");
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

/** A peer's errors do not change, so each is worked out once. */
async function peerError(own, folder, settings) {
  const known = existsSync(PEER_ERRORS) ? JSON.parse(readFileSync(PEER_ERRORS, "utf8")) : {};
  const key = JSON.stringify([own.name, settings]);
  known[key] ??= (await peer("quality", folder, { ...own, ...settings })()).answer.error;
  writeFileSync(PEER_ERRORS, JSON.stringify(known));
  return known[key];
}

function errorOf({ metrics: { test } }) {
  return test.logLoss ?? test.deviance ?? test.huber ?? test.pinball ?? test.rmse;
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
    ...Object.keys(peers).flatMap((name) => [name, "Ours against it"]),
  ]);
  const ratios = Object.keys(peers).map(() => []);
  for (const [own, loss] of cases) {
    const { folder, config } = await splitTable(own);
    const { result } = await bucketfit({ ...config, model: { ...model, ...loss } }, { warm: true })();
    const cells = [];
    for (const [place, settings] of Object.values(peers).entries()) {
      const theirs = await peerError(own, folder, { ...settings, ...loss });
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
}

export async function quality(wanted) {
  if (!hasRealTables) console.log("BUCKETFIT_TEST_DATA has no folder `tables`, so these are tables of vega-datasets.");
  const plain = tables.map((own) => [own, {}]);
  const only = (peers) => Object.fromEntries(Object.entries(peers).filter(([, settings]) => wanted(settings.peer)));
  const fixed = only({ LightGBM: { peer: "lightgbm" } });
  await compare("Test log loss or RMSE at LightGBM's settings", plain, LIGHTGBM_SETTINGS, fixed);
  await compare(
    "Test log loss or RMSE with no settings",
    plain,
    { type: "boosted-trees" },
    only({ "LightGBM, stopped early": { peer: "lightgbm", stopsEarly: true }, CatBoost: { peer: "catboost" } }),
  );
  await compare("Other losses at LightGBM's settings", tablesByLoss, LIGHTGBM_SETTINGS, fixed);
}
