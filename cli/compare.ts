import { InputError } from "../shared/base/errors.ts";
import { count, grouped, quote } from "../shared/base/words.ts";
import { readResolvedConfig, readResult } from "../shared/models/load-run.ts";
import type { ComparedRun } from "../shared/results/comparison.ts";
import type { EvaluateResult } from "../shared/results/evaluation.ts";
import type { TrainResult } from "../shared/results/result.ts";
import { openStore } from "../shared/store/index.ts";
import { absolute, isMapping } from "./config.ts";

/** The keys that decide which rows are tested. */
const TEST_KEYS = /^(job$|data\.|split\.(test|seed|group|time|stratify)|target\.(column|missing)|weight$)/;
const EVALUATION_KEYS = /^(job$|run$|data\.|limits\.)/;

interface StoredRun {
  run: string;
  result: TrainResult | EvaluateResult;
  /** Such as `model.lambda` -> its value. */
  settings: Map<string, unknown>;
}

function flattened(value: unknown, key = ""): [string, unknown][] {
  if (!isMapping(value)) return [[key, value]];
  return Object.entries(value).flatMap(([name, inner]) => flattened(inner, key ? `${key}.${name}` : name));
}

async function readRun(run: string): Promise<StoredRun> {
  const [store, folder] = [openStore(), absolute(run)];
  const result = await readResult<StoredRun["result"] | { job?: "profile" | "predict" }>(store, folder);
  if (!result)
    throw new InputError(`${run} holds no result.json. Name the folder of a finished run: runs/NAME/RUN_ID.`);
  if (result.job !== "train" && result.job !== "evaluate") {
    throw new InputError(`${run} holds a run without scores. compare takes the folders of train and evaluate runs.`);
  }
  return { run, result, settings: new Map(flattened((await readResolvedConfig(store, folder)) ?? {})) };
}

/** An evaluation has no say in the keys of training, so there it differs from no run. */
function differingKeys(runs: StoredRun[]): string[] {
  const keys = new Set(runs.flatMap(({ settings }) => [...settings.keys()]));
  keys.delete("$schema");
  return [...keys].filter((key) => {
    const concerned = runs.filter(({ result }) => result.job === "train" || EVALUATION_KEYS.test(key));
    return new Set(concerned.map(({ settings }) => JSON.stringify(settings.get(key)))).size > 1;
  });
}

const testRows = ({ result }: StoredRun) => (result.job === "train" ? result.rows.test : result.rows);

/** A result of the first release has no fingerprint, and clusters have no target in theirs, so there the configs decide. */
function haveSameTestRows(first: StoredRun, other: StoredRun, changedKeys: string[]): boolean {
  const [a, b] = [first.result.testFingerprint, other.result.testFingerprint];
  if (testRows(first) !== testRows(other)) return false;
  if (!a || !b) return changedKeys.length === 0;
  if (first.result.task === "clustering" && changedKeys.includes("data.path")) return false;
  return a.positions === b.positions && Math.abs(a.targets - b.targets) <= 1e-9 * a.targets;
}

function mismatch(first: StoredRun, other: StoredRun): string | undefined {
  if (testRows(other) === 0)
    return `${other.run} has no test rows. Its scores are on its training rows, which flatters it.`;
  const aim = ({ result: { task, target } }: StoredRun) =>
    target === undefined ? task : `${task} of ${quote(target)}`;
  if (aim(first) !== aim(other)) {
    return `${other.run} is a ${aim(other)} and ${first.run} a ${aim(first)}, so their test rows differ and their scores cannot be compared.`;
  }
  const keys = differingKeys([first, other]).filter((key) => TEST_KEYS.test(key));
  if (!haveSameTestRows(first, other, keys)) {
    const cause = keys.length > 0 ? `they differ in ${keys.join(", ")}` : "the data has changed";
    return (
      `The test rows of ${other.run} differ from those of ${first.run} (${grouped(testRows(other))} against ` +
      `${count(testRows(first), "row")}; ${cause}), so a difference in scores may come from the rows. ` +
      "For a fair comparison, evaluate both on the same new data."
    );
  }
  if (keys.includes("weight"))
    return `${other.run} and ${first.run} weight their test rows differently, so their scores cannot be compared.`;
  const [ours, theirs] = [first, other].map(({ result }) => result.loss);
  const shareMetric =
    ours &&
    theirs &&
    (ours.name === theirs.name || [ours, theirs].every(({ name }) => !["huber", "quantile"].includes(name)));
  return shareMetric && JSON.stringify(ours) !== JSON.stringify(theirs)
    ? `${other.run} and ${first.run} have different losses, whose values cannot be compared. Compare another metric.`
    : undefined;
}

/** Each run is checked against the first that has test rows. */
export async function compareRuns(folders: string[]): Promise<ComparedRun[]> {
  if (!Array.isArray(folders) || folders.length < 2)
    throw new InputError("compare needs the folders of two or more runs.");
  const runs = await Promise.all(folders.map(readRun));
  const keys = differingKeys(runs);
  const reference = runs.find((run) => testRows(run) > 0) ?? runs[0];
  return runs.map((stored) => {
    const { run, result, settings } = stored;
    const { job, task, target, metrics } = result;
    const own =
      result.job === "train"
        ? {
            type: result.model.type,
            params: result.model.params,
            rows: { train: result.rows.train, test: result.rows.test },
          }
        : { type: result.type, rows: { test: result.rows } };
    const config = Object.fromEntries(keys.map((key) => [key, settings.get(key) ?? null]));
    const warnings = [mismatch(reference, stored)].filter((warning) => warning !== undefined);
    return {
      run,
      job,
      task,
      target,
      ...own,
      metrics,
      seconds: result.run.seconds,
      cost: result.run.cost,
      config,
      warnings,
    };
  });
}
