import { join } from "node:path";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

export const SHOP = join(import.meta.dirname, "fixtures/shop.csv");
export const SHOP_FEATURES = ["age", "spend", "year", "colour", "town"];

/** Logistic regression on all rows, unless `config` says otherwise. */
export async function train(model, config, options) {
  const split = { test: 0, ...config.split };
  return (await runJob({ ...config, split, model: { type: "logistic", ...model } }, options)).result;
}

export function trainShop(model, { features, ...rest } = {}, options = {}) {
  return train(
    model,
    { data: SHOP, target: "bought", features: { include: SHOP_FEATURES, ...features }, ...rest },
    options,
  );
}

export function trainOn(records, model, rest = {}) {
  return train(model, { data: scratch({ "rows.csv": csv(records) }), target: "y", ...rest });
}

export function generated(rows, make) {
  const random = randomNumbers(rows);
  return Array.from({ length: rows }, (_, row) => make(random, row));
}

const stage = (result, label) => result.run.stages.find((own) => own.label === label);

/** The rounds of a fit, with the one that encodes the rows. */
export const fitRounds = (result, solver) => stage(result, "encoding rows").rounds + stage(result, solver).rounds;
export const solverBytes = (result, solver) => stage(result, solver).bytes;
