import { count } from "../base/words.ts";
import { contenders } from "../config/applicable.ts";
import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import type { Experiment } from "../features/experiment.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Params } from "../results/result.ts";
import type { Fitted, Learner } from "./learner.ts";
import { rank } from "./ranking.ts";
import { learners } from "./registry.ts";

/** From this many training rows, a sample is enough to tell classifiers and penalties apart. */
const RACE = { rows: 500_000, share: 0.3 };

function competing(config: ResolvedConfig, task: TaskKind): Learner[] {
  const types = contenders(config, task);
  return learners.filter((learner) => types.some((type) => learner.types.includes(type)));
}

/** Whether rows must be held out to choose among models or their settings. */
export function hasChoice(config: ResolvedConfig, task: TaskKind): boolean {
  if (task === "clustering") return false;
  const [learner, ...others] = competing(config, task);
  return others.length > 0 || (config.features.pca?.length ?? 0) > 1 || learner.hasChoice(config.model);
}

function onSample(experiment: Experiment, share: number): Experiment {
  const { source, partRows, classRows } = experiment;
  const scaled = (rows: number[]) => rows.map((own) => Math.ceil(own * share));
  return {
    ...experiment,
    source: { ...source, rows: { ...source.rows, sample: share * (source.rows.sample ?? 1) } },
    partRows: scaled(partRows),
    classRows: scaled(classRows),
  };
}

/** The experiment that fits one setting, with no search. */
function withSetting(experiment: Experiment, type: Fitted["summary"]["type"], params: Params): Experiment {
  const { config } = experiment;
  const { pca, ...own } = params;
  const axes = Object.fromEntries(
    Object.entries(own).map(([key, value]) => [key, typeof value === "number" ? [value] : value]),
  );
  const features = typeof pca === "number" ? { ...config.features, pca: [pca] } : config.features;
  return { ...experiment, folds: [], config: { ...config, features, model: { ...config.model, ...axes, type } } };
}

/** Fits the config's model; under `auto`, lets the task's families compete and keeps the best. */
export async function fitBest(rounds: Rounds, experiment: Experiment): Promise<Fitted> {
  const { config, task, partRows } = experiment;
  const families = competing(config, task);
  if (families.length === 1 && config.model.race === undefined) return families[0].fit(rounds, experiment);

  const rows = partRows.reduce((sum, own) => sum + own);
  const share = config.model.race ?? (rows >= RACE.rows ? RACE.share : 1);
  const race = share < 1 ? onSample(experiment, share) : experiment;
  const fits: Fitted[] = [];
  for (const learner of families) fits.push(await rounds.stage(learner.name, () => learner.fit(rounds, race)));
  const candidates = fits.flatMap((fitted) => fitted.candidates);
  const [leader] = rank(task, candidates);
  const winner = Math.max(
    0,
    fits.findIndex(({ summary }) => summary.type === leader?.type),
  );
  if (share === 1) return { ...fits[winner], candidates };

  const { type, params } = fits[winner].summary;
  // The best penalty on the summed loss hardly moves with more rows, so that on the mean loss falls.
  const rescales = typeof params.lambda === "number" && !config.model.lambda && config.model.lambdaScale !== "sum";
  const setting = rescales ? { ...params, lambda: Number((Number(params.lambda) * share).toPrecision(3)) } : params;
  const refitted = await families[winner].fit(rounds, withSetting(experiment, type, setting));
  const raced = `The candidates raced on ${Math.round(100 * share)}% of the rows, and the winner was refitted on all ${count(rows, "training row")}.`;
  return { ...refitted, candidates, explanation: [raced, ...refitted.explanation] };
}
