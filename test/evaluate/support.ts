import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

/** Generated policies, with counts, costs, an exposure (`years`), an offset (`base`), weights and folds. */
export const POLICIES = resolve("test/linear/fixtures/policies.csv");
export const policies = parse(readFileSync(POLICIES), { columns: true, cast: true });

export function trainOnPolicies({ model, ...config }) {
  const split = { test: { where: "fold == 0" } };
  const features = { include: ["age", "value", "area"] };
  return runJob({ data: POLICIES, features, split, model: { type: "linear", ...model }, ...config });
}

/** Evaluates a run on a file of this text; gives `result` and `folder`. */
export function evaluated(run, text, { host, data, ...config } = {}) {
  const job = { job: "evaluate", run: run.folder, data: { path: "new.csv", ...data }, ...config };
  return runJob(job, { base: scratch({ "new.csv": text }), host });
}

/** The rows of the table in a report's card, as lists of the cells that hold text. */
export function cardRows({ folder }, title) {
  const source = readFileSync(join(folder, "report.html"), "utf8").replace(/<\/?bdi>/g, "");
  const card = source.split("<figure").find((figure) => figure.includes(`<h3>${title}</h3>`));
  return [...card.matchAll(/<tr>(<td.*?)<\/tr>/g)].map(([, row]) => row.split(/<[^>]*>/).filter(Boolean));
}
