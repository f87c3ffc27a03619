import { count } from "../base/words.ts";
import type { Experiment, ExperimentShape } from "../features/experiment.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Params } from "../results/result.ts";
import { competingLearners } from "./contenders.ts";
import type { Fitted, Learner, Strategy } from "./learner.ts";
import { decidingMetric, rank } from "./ranking.ts";

/** From this many training rows, a sample is enough to tell classifiers and penalties apart. */
const RACE = { rows: 500_000, share: 0.3 };

const trainingRows = ({ partRows }: ExperimentShape) => partRows.reduce((sum, own) => sum + own);

/** The learners that compete, and the share of the rows on which they do. */
function contest(shape: ExperimentShape): { learners: Learner[]; share: number } {
  const learners = competingLearners(shape.config, shape.task);
  const isWorthRacing = learners.length > 1 && trainingRows(shape) >= RACE.rows;
  return { learners, share: shape.config.model.race ?? (isWorthRacing ? RACE.share : 1) };
}

function shrunk<Shape extends ExperimentShape>(shape: Shape, share: number): Shape {
  const scaled = (rows: number[]) => rows.map((own) => Math.ceil(own * share));
  return { ...shape, partRows: scaled(shape.partRows), classRows: scaled(shape.classRows) };
}

function onSample(experiment: Experiment, share: number): Experiment {
  const { source } = experiment;
  const rows = { ...source.rows, sample: share * (source.rows.sample ?? 1) };
  return { ...shrunk(experiment, share), source: { ...source, rows } };
}

/** The experiment that fits one setting, with no search. */
function withSetting<Shape extends ExperimentShape>(shape: Shape, type: string, params: Params): Shape {
  const { config } = shape;
  const { pca, ...own } = params;
  const axes = Object.fromEntries(
    Object.entries(own).map(([key, value]) => [key, typeof value === "number" ? [value] : value]),
  );
  const features = typeof pca === "number" ? { ...config.features, pca: [pca] } : config.features;
  return { ...shape, folds: [], config: { ...config, features, model: { ...config.model, ...axes, type } } };
}

function fitWith(rounds: Rounds, learner: Learner, experiment: Experiment): Promise<Fitted> {
  return learner.fit(rounds, experiment, learner.strategy(experiment));
}

/** Fits the config's model; under `auto`, lets the task's learners compete and keeps the best. */
export async function fitBest(rounds: Rounds, experiment: Experiment): Promise<Fitted> {
  const { learners, share } = contest(experiment);
  if (learners.length === 1 && share === 1) return fitWith(rounds, learners[0], experiment);

  const race = share < 1 ? onSample(experiment, share) : experiment;
  const fits: Fitted[] = [];
  for (const learner of learners) fits.push(await rounds.stage(learner.kinds[0], () => fitWith(rounds, learner, race)));
  const candidates = fits.flatMap((fitted) => fitted.candidates);
  const [leader] = rank(decidingMetric(experiment.task, fits[0]), candidates);
  const winner = Math.max(
    0,
    fits.findIndex(({ summary }) => summary.type === leader?.type),
  );
  if (share === 1) return { ...fits[winner], candidates };

  const { type, params } = fits[winner].summary;
  const setting = learners[winner].scaleUp?.(experiment.config, params, share) ?? params;
  const refitted = await fitWith(rounds, learners[winner], withSetting(experiment, type, setting));
  const raced = `The candidates raced on ${Math.round(100 * share)}% of the rows, and the winner was refitted on all ${count(trainingRows(experiment), "training row")}.`;
  return { ...refitted, candidates, explanation: [raced, ...refitted.explanation] };
}

/** The strategies that `fitBest` will follow. After a race, the first learner is taken to win. */
export function expectedStrategies(shape: ExperimentShape): Strategy[] {
  const { learners, share } = contest(shape);
  const race = learners.map((learner) => learner.strategy(shrunk(shape, share)));
  return share === 1 ? race : [...race, learners[0].strategy({ ...shape, folds: [] })];
}
