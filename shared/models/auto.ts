import { list } from "../base/words.ts";
import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import type { Experiment, ExperimentShape } from "../features/experiment.ts";
import type { FeatureForm } from "../features/plan/needs.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Candidate } from "../results/result.ts";
import { competingLearners, entrants, excludingKey, familyOf, isAutomatic } from "./contenders.ts";
import type { Fitted, Strategy } from "./learner.ts";
import { expectedRace, race } from "./race.ts";
import { decidingMetric, deviation } from "./ranking.ts";

/** A later learner must beat an earlier one by this share of its score, and by the standard error of the difference. */
const MIN_GAIN = 0.002;
const EVALUATION = { label: "evaluating", rounds: 1 };

export type InForm<Shape> = Shape & { form: FeatureForm };

function learnersOf({ config, task, form }: InForm<ExperimentShape>) {
  return competingLearners(config, task).filter(({ features }) => features === form);
}

/** The chosen candidate's score on each fold, under the part that validated it. */
function foldScores({ folds }: Experiment, fitted: Fitted, metric: string): Map<number, number> {
  const ofType = fitted.candidates.filter(({ type, diverged }) => type === fitted.summary.type && !diverged);
  const best = ofType.reduce<Candidate | undefined>(
    (a, b) => (a && a.score[metric] <= b.score[metric] ? a : b),
    undefined,
  );
  // A fold whose rows were all dropped has no score, and then the others cannot be told apart.
  if (best?.folds.length !== folds.length) return new Map([[-1, best?.score[metric] ?? Infinity]]);
  return new Map(best.folds.map((score, fold) => [folds[fold].validation[0], score[metric]]));
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Compares two models on the folds that they share. */
function compare(holder: Map<number, number>, challenger: Map<number, number>): "holds" | "tie" | "beaten" {
  const shared = [...challenger.keys()].filter((part) => holder.has(part));
  const [held, challenging] = [holder, challenger].map((scores) =>
    shared.length > 0 ? shared.map((part) => scores.get(part) as number) : [mean([...scores.values()])],
  );
  const gains = held.map((score, fold) => score - challenging[fold]);
  if (!(mean(gains) > 0)) return "holds";
  const error = gains.length > 2 ? (deviation(gains) as number) / Math.sqrt(gains.length) : 0;
  return mean(gains) <= Math.max(MIN_GAIN * mean(held), error) && Number.isFinite(mean(held)) ? "tie" : "beaten";
}

/** Programs read the weights of an automatic run, so they stay in the result when a model without any wins. */
function withCoefficients(winner: Fitted, all: Fitted[]): Fitted {
  const hasWeights = ({ summary }: Fitted) => summary.coefficients !== undefined || summary.byClass !== undefined;
  const source = all.find(hasWeights);
  if (!source || hasWeights(winner)) return winner;
  const { type: coefficientsOf, intercept, coefficients, byClass } = source.summary;
  return { ...winner, summary: { ...winner.summary, coefficientsOf, intercept, coefficients, byClass } };
}

function absentees(config: ResolvedConfig, task: TaskKind): string[] {
  const competing = competingLearners(config, task);
  const absent = entrants(config, task).filter(({ learner }) => isAutomatic(config) && !competing.includes(learner));
  const keys = new Map(absent.map((type) => [familyOf(type.learner), excludingKey(config, type, task)]));
  return [...keys].map(([family, key]) => `${family} did not compete, because the config sets ${key}.`);
}

/**
 * Fits the config's model, or under `auto` the best of each form, and keeps the best of those. The earlier form wins a
 * tie. Gives the index of the winner's experiment too.
 */
export async function fitBest(
  rounds: Rounds,
  experiments: InForm<Experiment>[],
): Promise<{ fitted: Fitted; index: number }> {
  const [{ config, task }] = experiments;
  const fits: Fitted[] = [];
  const [explanation, unaffordable]: string[][] = [absentees(config, task), []];
  let best: { fitted: Fitted; index: number; scores: Map<number, number> } | undefined;
  for (const [index, experiment] of experiments.entries()) {
    const raced = await race(rounds, experiment, learnersOf(experiment), async (learner, { passes }) => {
      const isFirst = learner === learnersOf(experiments[0])[0];
      const fits = isFirst || (await rounds.affords([...passes, EVALUATION], experiment.blocks));
      if (!fits) unaffordable.push(familyOf(learner));
      return fits;
    });
    if (!raced) continue;
    fits.push(...raced.all);
    const { fitted } = raced;
    const scores = foldScores(experiment, fitted, decidingMetric(task, fitted));
    const outcome = best ? compare(best.scores, scores) : "beaten";
    if (outcome === "beaten") best = { fitted, index, scores };
    if (outcome === "tie") {
      explanation.push(
        `${fitted.summary.type} scored a little better, but within the noise of validation, so the simpler model was kept.`,
      );
    }
  }
  const { fitted, index } = best as NonNullable<typeof best>;
  const skipped = `${list(unaffordable)} did not compete, because that might have passed limits.maxRounds or limits.maxCost. Raise them for a wider choice.`;
  return {
    index,
    fitted: {
      ...withCoefficients(fitted, fits),
      candidates: fits.flatMap(({ candidates }) => candidates),
      explanation: [...fitted.explanation, ...explanation],
      warnings: [...fitted.warnings, ...(unaffordable.length > 0 ? [skipped] : [])],
    },
  };
}

/** The strategies that `fitBest` will follow. Those of later forms are left out if they would pass a limit. */
export function expectedStrategies(shapes: InForm<ExperimentShape>[]): Strategy[] {
  return shapes.flatMap((shape, index) =>
    expectedRace(shape, learnersOf(shape)).map((strategy) => ({
      ...strategy,
      passes: strategy.passes.map((pass) => ({ ...pass, optional: index > 0 })),
    })),
  );
}
