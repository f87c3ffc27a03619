import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

/** Trains on a file of this text; gives `result` and `folder`. */
export function trained(text, { data, ...config }) {
  return runJob({ data: { path: "train.csv", ...data }, ...config }, { base: scratch({ "train.csv": text }) });
}

/** Predicts for a file of this text; gives `result`, the output's `bytes`, and for CSV its `rows`. */
export async function predicted(run, text, { name = "new.csv", host, data, ...config } = {}) {
  const job = { job: "predict", run: run.folder, data: { path: name, ...data }, ...config };
  const { result, folder } = await runJob(job, { base: scratch({ [name]: text }), host });
  const bytes = readFileSync(join(folder, result.files[0]));
  return { result, bytes, rows: config.output === "parquet" ? undefined : parse(bytes, { columns: true }) };
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
