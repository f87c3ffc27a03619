// Cross-validation by Newton's method on many rows, where a fold's optimum is close to that of all rows. Each setting is
// first solved roughly on all rows: its pilot. The pilot's sums for each part then give every fold an exact Newton step,
// and a Hessian to reuse. That takes about a quarter of the arithmetic of solving each fold alone.

import { newton } from "../../../optimize/newton.ts";
import { newtonStep } from "../../../optimize/newton-step.ts";
import { solveBatch, type TrialFit } from "./batch.ts";
import { columnWeights, pointWith } from "./coordinates.ts";
import { evaluationOf } from "./evaluation.ts";
import type { Context } from "./prepare.ts";
import type { Solver } from "./solver.ts";
import { addSums, modelAt, sumOnce } from "./sum-pass.ts";
import { scoreFits, solutionOf, type Trial } from "./trials.ts";

/** Newton's method takes one more step once it meets a tolerance, and the folds are scored after that step. */
const TOLERANCE = { pilots: 1e-3, folds: 1e-7 };
/** A fold that has not converged after this many rounds gets fresh Hessians. */
const ROUNDS_OF_REUSE = 2;

/** Each fold's first step from its pilot, and its Hessian there. */
async function firstSteps(context: Context, trials: Trial[], label: string) {
  const pilots = await Promise.all(trials.map(({ final }) => solutionOf(context, final)));
  const parts = context.experiment.final.training;
  const models = trials.flatMap(({ final }, trial) =>
    parts.map((part) => ({ ...modelAt(final.coordinates, pilots[trial].weights), training: [part] })),
  );
  const sizes = models.map(() => trials[0].final.coordinates);
  const byPart = await sumOnce(context, models, { label, sizes, share: 1 / parts.length, curvature: "full" });
  return trials.flatMap(({ final, folds }, trial) =>
    folds.map((fold) => {
      const own = fold.coordinates.fit.training.map((part) => byPart[trial * parts.length + parts.indexOf(part)]);
      const point = pointWith(fold.coordinates, columnWeights(final.coordinates, pilots[trial].weights));
      const evaluation = evaluationOf(fold, point, own.slice(1).reduce(addSums, structuredClone(own[0])));
      const hessian = evaluation.hessian();
      const step = newtonStep(fold, point, evaluation.gradient() as Float64Array, structuredClone(hessian));
      // A weight that the fold's own rows do not decide must not keep what the validation rows taught the pilot.
      const [start, length] = [new Float64Array(point.length), Math.min(1, 1 / evaluation.stepSize(step))];
      for (const place of hessian.free) start[place] = point[place] + length * step[place];
      return { start, hessian };
    }),
  );
}

export async function solveFromPilots(context: Context, trials: Trial[], label: string): Promise<void> {
  const { rounds } = context;
  const [finals, folds] = [trials.map((trial) => trial.final), trials.flatMap((trial) => trial.folds)];
  const optimizer = newton("none");
  const tolerances = () => finals.map(() => TOLERANCE.pilots);
  await solveBatch(context, { fits: finals, label, optimizer, tolerances });
  const first = await rounds.load(
    await rounds.stage("first steps", async () => rounds.save(await firstSteps(context, trials, label))),
  );
  await solveBatch(context, {
    fits: folds,
    label,
    optimizer: { ...optimizer, curvature: (round) => (round < ROUNDS_OF_REUSE ? "none" : "full") },
    start: async (index) => first[index].start,
    hessians: first.map(({ hessian }) => hessian),
    tolerances: () => folds.map(({ tolerance }) => Math.max(tolerance, TOLERANCE.folds)),
  });
  await scoreFits(context, folds, label);
}

/** Takes the winner's pilot on to the optimum. */
export function finishPilot(context: Context, fit: TrialFit, { label, optimizer }: Solver): Promise<void> {
  const start = async () => (await solutionOf(context, fit)).weights;
  const tolerances = () => [fit.tolerance];
  return solveBatch(context, { fits: [fit], label, optimizer: optimizer([fit]), start, tolerances });
}
