import type { LossSums } from "../../../kernels/linear/types.ts";
import type { Solution } from "../../../optimize/optimizer.ts";
import type { Setting } from "../grid.ts";
import type { LoggedStep, Progress, TrialFit } from "./batch.ts";
import type { Context } from "./prepare.ts";
import { modelAt, type StoredModel, sumOnce } from "./sum-pass.ts";

/** A setting on every fit. */
export interface Trial {
  setting: Setting;
  folds: TrialFit[];
  final: TrialFit;
}

/** A trial that fits its rows better than the leader, and yet has this many times its validation loss, will not catch up. */
const OVERFITTING = { ratio: 1.02, tolerance: 1e-3 };

export const hasDiverged = ({ solved }: TrialFit) => solved !== undefined && !Number.isFinite(solved.last?.objective);

export async function solutionOf({ rounds }: Context, { solved }: TrialFit): Promise<Solution> {
  if (!solved?.ended) throw new Error("The fit has not ended.");
  return (await rounds.load(solved.ended.solutions)).get(solved.index) as Solution;
}

/**
 * The tolerance that each fit of a batch still needs. The weakest penalties take the most rounds and usually lose, so
 * on a default path those that overfit stop early. A final fit is given up once its folds have lost.
 */
export function tolerancesOf(trials: Trial[], batch: TrialFit[], progress: Progress[]) {
  const byFit = new Map(batch.map((fit, index) => [fit, progress[index]]));
  const progressOf = (fit: TrialFit) => fit.solved ?? byFit.get(fit);
  const meanLoss = (sums: LossSums | undefined) =>
    sums?.weight === 0 ? 0 : sums ? sums.loss / sums.weight : Number.NaN;
  const standings = trials
    .map(({ setting, folds }) => ({
      setting,
      validation: folds.reduce((sum, fit) => sum + meanLoss(progressOf(fit)?.last?.validation), 0),
      training: folds.reduce((sum, fit) => sum + meanLoss(progressOf(fit)?.last?.training), 0),
      ended: folds.every((fit) => progressOf(fit)?.ended),
    }))
    .filter(({ validation }) => !Number.isNaN(validation))
    .sort((a, b) => a.validation - b.validation);
  const [leader, bestEnded] = [standings[0], standings.find(({ ended }) => ended)];
  const bySetting = new Map(standings.map((standing) => [standing.setting, standing]));
  return batch.map(({ setting, final, tolerance }) => {
    const own = bySetting.get(setting);
    if (!own) return tolerance;
    const overfits = own.validation > OVERFITTING.ratio * leader.validation && own.training < leader.training;
    if (!final) return overfits && setting.automatic ? OVERFITTING.tolerance : tolerance;
    const hasLost =
      batch.length > 1 && setting.iterations === undefined && own.ended && (overfits || own !== bestEnded);
    return hasLost ? undefined : tolerance;
  });
}

/** One pass over the validation rows alone scores these fits at their solutions. */
export async function scoreFits(context: Context, fits: TrialFit[], label: string): Promise<void> {
  const sums = await context.rounds.stage("validation", async () => {
    const models: StoredModel[] = [];
    for (const fit of fits)
      models.push({ ...modelAt(fit.coordinates, (await solutionOf(context, fit)).weights), training: [] });
    const [sizes, share] = [fits.map((fit) => fit.coordinates), 1 / context.experiment.partRows.length];
    return (await sumOnce(context, models, { label, sizes, share, curvature: "none" })).map((own) => own.validation);
  });
  for (const [index, fit] of fits.entries()) fit.validation = sums[index];
}

export async function loggedSteps({ rounds }: Context, { solved }: TrialFit): Promise<LoggedStep[]> {
  const steps: LoggedStep[] = [];
  for (const { index, log } of solved?.logs ?? []) {
    steps.push(...(await rounds.load(log)).filter((step) => step.problem === index));
  }
  return steps;
}
