import { brief, count, list, quote } from "../../base/words.ts";
import type { Experiment } from "../../features/experiment.ts";
import type { Prepared } from "../../features/plan/index.ts";
import { isAutomatic } from "../../models/contenders.ts";
import { ERROR_WORDS } from "../../results/metrics.ts";
import type { Ranked } from "../../results/result.ts";

/** More would bury the scores. The model's own line names them all. */
const MAX_NAMED_SETTINGS = 4;

function choice({ folds, task, source }: Experiment, ranking: Ranked[], candidates: number): string[] {
  const [best, ...others] = ranking;
  if (task === "clustering" || candidates < 2 || !best) return [];
  const settings = Object.entries(best.params).map(
    ([name, value]) => `${name} ${typeof value === "number" ? brief(value) : value}`,
  );
  const isBrief = settings.length > 0 && settings.length <= MAX_NAMED_SETTINGS;
  const isSquared = best.metric === "mse";
  const shown = (score: number) => brief(isSquared ? Math.sqrt(score) : score);
  const { target } = source.rows;
  const ofLogs = target?.kind === "number" && target.log1p ? " of the logarithms" : "";
  const scheme = folds.length > 1 ? `${folds.length}-fold cross-validation` : "a holdout";
  const isLowest = others.every(({ score }) => score >= best.score);
  const rivals = others.map(({ type, score }) => `${shown(score)} for ${type}`);
  return [
    `Of ${count(candidates, "candidate")}, ${best.type}${isBrief ? ` with ${list(settings)}` : ""} ${isLowest ? "had the lowest" : "was chosen for its"} ` +
      `${ERROR_WORDS[isSquared ? "rmse" : best.metric] ?? best.metric}${ofLogs} in ${scheme}: ${shown(best.score)}${rivals.length > 0 ? `, against ${list(rivals)}` : ""}.`,
  ];
}

/** What was chosen without being asked for, and why. */
export function explain(experiment: Experiment, prepared: Prepared, ranking: Ranked[], candidates: number): string[] {
  const { config, task, source } = experiment;
  const logged = prepared.columns
    .filter(({ treatment }) => treatment?.includes("and logarithm"))
    .map(({ name }) => quote(name));
  const { group } = source.rows;
  return [
    prepared.taskReason && `The task is ${task}, because ${prepared.taskReason}. Set task to override that.`,
    task === "clustering" && isAutomatic(config) && !config.task && "There is no target, so the rows are clustered.",
    logged.length > 0 && `Skewed columns also enter as logarithms: ${list(logged)}.`,
    group !== undefined &&
      !config.split.group &&
      `The target comes from the joined table, so rows that share ${quote(group)} stay on one side of every split.`,
    ...prepared.explanation,
    ...choice(experiment, ranking, candidates),
  ].filter((sentence) => typeof sentence === "string");
}
