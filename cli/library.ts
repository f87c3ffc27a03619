import type { Config } from "../shared/jobs/config.ts";
import type { PredictResult } from "../shared/jobs/predict/result.ts";
import type { Model, ModelOptions } from "../shared/models/load-types.ts";
import type { ComparedRun } from "../shared/results/comparison.ts";
import type { EvaluateResult } from "../shared/results/evaluation.ts";
import type { ProfileResult } from "../shared/results/profile.ts";
import type { TrainResult } from "../shared/results/result.ts";

export { InputError } from "../shared/base/errors.ts";
export type { Prediction } from "../shared/models/load-types.ts";
export type { ComparedRun, Config, EvaluateResult, Model, ModelOptions, PredictResult, ProfileResult, TrainResult };

export interface RunOptions {
  /** The run's folder. Default: `runs/NAME/RUN_ID`. */
  out?: string;
  /** Tasks at once. Default: one for each core. */
  workers?: number;
  /** Whether to use and keep parsed columns. Default: true. */
  cache?: boolean;
}

// Each function loads its own code, so that a service which only predicts starts quickly.

/** Trains on this machine. `config` is a config, whose paths start at the working folder, or the path of its file. */
export async function train(
  config: Config | string,
  options: RunOptions = {},
): Promise<TrainResult & { folder: string }> {
  return (await import("./library-run.ts")).runJob<TrainResult>("train", config, options);
}

/** Describes the data of a config, or of the config file at this path. */
export async function profile(
  config: Config | string,
  options: RunOptions = {},
): Promise<ProfileResult & { folder: string }> {
  return (await import("./library-run.ts")).runJob<ProfileResult>("profile", config, options);
}

/** Scores the model of the config's `run` on its labelled `data`, and measures drift. */
export async function evaluate(
  config: Config | string,
  options: RunOptions = {},
): Promise<EvaluateResult & { folder: string }> {
  return (await import("./library-run.ts")).runJob<EvaluateResult>("evaluate", config, options);
}

/** Applies the model of the config's `run` to its `data`. `out` may also name a `.csv` or `.parquet` file. */
export async function predict(
  config: Config | string,
  options: RunOptions = {},
): Promise<PredictResult & { folder: string }> {
  return (await import("./library-run.ts")).runPrediction(config, options);
}

/** Sets the runs in these folders side by side. */
export async function compare(runs: string[]): Promise<ComparedRun[]> {
  return (await import("./compare.ts")).compareRuns(runs);
}

/** Opens the model in a training run's folder, local or `s3://`. */
export async function loadModel(run: string, options: ModelOptions = {}): Promise<Model> {
  return (await import("../shared/models/load.ts")).loadModel(run, options);
}
