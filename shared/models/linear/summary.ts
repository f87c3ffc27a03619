import { byFeatureName } from "../../features/coefficients.ts";
import { cumulativeShares } from "../../moments/basis.ts";
import type { ModelSummary } from "../../results/result.ts";
import { paramsOf } from "./grid.ts";
import type { Inference } from "./inference.ts";
import type { Line } from "./line.ts";
import type { Outcome } from "./search.ts";
import type { Workshop } from "./trainings.ts";

/** The final fit, as its summary, warnings and charts need it. */
export interface Finished extends Outcome {
  workshop: Workshop;
  line: Line;
  inference: Inference | undefined;
}

/** The places of the levels that the fit held at 0. */
export function heldReferences({ winner, problem }: Finished): number[] {
  return winner.setting.lambda === 0 ? problem.references : [];
}

async function significance({ workshop, problem, line }: Finished, inference: Inference, intercept: number) {
  const { tPValue } = await import("../../summaries/significance.ts");
  const { standardErrors: errors, degrees } = inference;
  const { basis } = problem;
  const unit = workshop.target.scale;
  const estimated = [...errors.keys()].filter((j) => !Number.isNaN(errors[j]));
  const named = (places: number[], value: (j: number) => number) =>
    byFeatureName(workshop.experiment.design, basis.features, places, value);
  const pValue = (estimate: number, error: number) =>
    error > 0 ? tPValue(estimate / error, degrees) : Number(estimate === 0);
  const interceptStandardError = inference.interceptStandardError * unit;
  return {
    standardErrors: named(estimated, (j) => errors[j] * unit),
    // A perfect fit has no error to divide by.
    tValues: named(
      estimated.filter((j) => errors[j] > 0),
      (j) => line.weights[j] / errors[j],
    ),
    pValues: named(estimated, (j) => pValue(line.weights[j], errors[j])),
    ...(basis.centered && { interceptStandardError, interceptPValue: pValue(intercept, interceptStandardError) }),
  };
}

export async function summarize(finished: Finished): Promise<ModelSummary> {
  const { workshop, winner, problem, solution, line, inference } = finished;
  const { features, pca } = problem.basis;
  const { scale, shift } = workshop.target;
  const held = new Set(heldReferences(finished));
  const listed = [...features.keys()].filter((place) => !held.has(place));
  const intercept = line.intercept * scale + shift;
  return {
    type: winner.setting.type,
    params: paramsOf(winner.setting, pca?.variances.length),
    intercept,
    coefficients: byFeatureName(workshop.experiment.design, features, listed, (j) => line.weights[j] * scale + 0),
    ...(inference && (await significance(finished, inference, intercept))),
    ...(pca && { varianceKept: cumulativeShares(pca.variances)[problem.matrix.size - 1] ?? 0 }),
    ...(solution.steps !== undefined && { steps: solution.steps }),
    ...(solution.converged !== undefined && { converged: solution.converged }),
  };
}
