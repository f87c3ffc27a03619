import { count } from "../base/words.ts";
import type { Experiment, ExperimentShape } from "../features/experiment.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Params } from "../results/result.ts";
import { familyOf } from "./contenders.ts";
import type { Fitted, Learner, Strategy } from "./learner.ts";
import { decidingMetric, rank } from "./ranking.ts";

/** From this many training rows, a sample is enough to tell classifiers and penalties apart. */
const RACE = { rows: 500_000, share: 0.3 };

const trainingRows = ({ partRows }: ExperimentShape) => partRows.reduce((sum, own) => sum + own);

/** The share of the rows on which the learners compete. */
function shareOf(shape: ExperimentShape, learners: Learner[]): number {
  // `model.race` is for the learners of the scaled form, whose settings carry over from a sample to all rows.
  if (learners[0].features !== "scaled") return 1;
  return shape.config.model.race ?? (learners.length > 1 && trainingRows(shape) >= RACE.rows ? RACE.share : 1);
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

/** Lets learners that share an experiment compete, as far as `admits` allows. Gives the winner, and every learner's fit. */
export async function race(
  rounds: Rounds,
  experiment: Experiment,
  learners: Learner[],
  admits: (learner: Learner, strategy: Strategy) => Promise<boolean>,
): Promise<{ fitted: Fitted; all: Fitted[] } | undefined> {
  const share = shareOf(experiment, learners);
  const heat = share < 1 ? onSample(experiment, share) : experiment;
  const entries: { learner: Learner; fitted: Fitted }[] = [];
  for (const learner of learners) {
    const strategy = learner.strategy(heat);
    if (!(await admits(learner, strategy))) continue;
    const fitting = () => learner.fit(rounds, heat, strategy);
    entries.push({ learner, fitted: await rounds.stage(familyOf(learner), fitting) });
  }
  if (entries.length === 0) return undefined;
  const all = entries.map(({ fitted }) => fitted);
  const candidates = all.flatMap((fitted) => fitted.candidates);
  const [leader] = rank(decidingMetric(experiment.task, all[0]), candidates);
  const { learner, fitted } = entries.find((entry) => entry.fitted.summary.type === leader?.type) ?? entries[0];
  if (share === 1) return { fitted, all };

  const { type, params } = fitted.summary;
  const whole = withSetting(experiment, type, learner.scaleUp?.(experiment.config, params, share) ?? params);
  const refitted = await rounds.stage("refit", () => learner.fit(rounds, whole, learner.strategy(whole)));
  const raced = `The candidates raced on ${Math.round(100 * share)}% of the rows, and the winner was refitted on all ${count(trainingRows(experiment), "training row")}.`;
  const winner = { ...refitted, candidates: fitted.candidates, explanation: [raced, ...refitted.explanation] };
  return { fitted: winner, all: all.map((own) => (own === fitted ? winner : own)) };
}

/** The strategies that `race` will follow. After a race on a sample, the first learner is taken to win. */
export function expectedRace(shape: ExperimentShape, learners: Learner[]): Strategy[] {
  const share = shareOf(shape, learners);
  const heats = learners.map((learner) => learner.strategy(shrunk(shape, share)));
  return share === 1 ? heats : [...heats, learners[0].strategy({ ...shape, folds: [] })];
}
