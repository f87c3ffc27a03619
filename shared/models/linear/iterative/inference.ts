import { dot } from "../../../kernels/floats.ts";
import { submatrix } from "../../../optimize/newton-step.ts";
import type { Curvature, Hessian } from "../../../optimize/optimizer.ts";
import type { ModelSummary } from "../../../results/result.ts";
import { lossFor } from "../settings.ts";
import type { TrialFit } from "./batch.ts";
import { columnWeights, toOriginalUnits } from "./coordinates.ts";
import { hessianAt, hessianValues } from "./evaluation.ts";
import type { Context } from "./prepare.ts";
import type { SearchResult } from "./search.ts";
import { modelAt, type StoredModel, sumOnce } from "./sum-pass.ts";

export const INFERENCE_LABEL = "standard errors";
/** Half-widths that are tried for the density of the errors at 0, each smaller than the last by this factor. */
const BANDWIDTHS = { count: 20, factor: 2 };

/** What a fit without a penalty can tell about its own weights. */
export interface Inference {
  /** By column, with NaN where a weight was not estimated. */
  values: Float64Array;
  degrees: number;
  /** The places of the coordinates that depend on earlier ones. */
  dependent: number[];
  rank: number;
  summary?: Partial<ModelSummary>;
}

/** The coordinates' covariance is the inverse Hessian of the summed loss, or with `meat` the sandwich around that. */
function standardErrors(
  { maps }: Context,
  { coordinates }: TrialFit,
  hessian: Hessian,
  meat?: Float64Array,
): Inference {
  const { size, width, outputs, map, weight } = coordinates;
  const { free } = hessian;
  const factor = submatrix(hessian.values, free).cholesky();
  // What a unit of each free coordinate adds to each weight.
  const jacobian = free.map((place) => {
    const unit = new Float64Array(size * outputs).fill(1, place, place + 1);
    return toOriginalUnits(columnWeights(coordinates, unit, false), maps[map], coordinates);
  });
  const rowOf = (place: number) => Float64Array.from(jacobian, (column) => column[place]);
  const solved = Array.from({ length: width * outputs }, (_, place) => factor.solve(rowOf(place)));
  const middle = meat && submatrix(meat, free);
  const values = Float64Array.from(
    solved,
    (own, place) => Math.sqrt(dot(own, middle?.times(own) ?? rowOf(place)) / weight) || Number.NaN,
  );
  const dependent = factor.dependent.map((index) => free[index]);
  return { values, degrees: Infinity, dependent, rank: free.length - dependent.length };
}

function sumModels(context: Context, { coordinates }: TrialFit, curvature: Curvature, models: StoredModel[]) {
  return sumOnce(context, models, { label: INFERENCE_LABEL, sizes: models.map(() => coordinates), curvature });
}

/** One pass gives the expected information, Pearson's statistic, and the deviances of the fit and of the null model. */
async function generalisedLinear(context: Context, { winner: { final }, solution }: SearchResult): Promise<Inference> {
  const { coordinates } = final;
  const [fisher, fitted, constant] = await sumModels(context, final, "full", [
    modelAt(coordinates, solution.weights, { kind: "fisher" }),
    modelAt(coordinates, solution.weights),
    modelAt(coordinates, new Float64Array(coordinates.size)),
  ]);
  const errors = standardErrors(context, final, hessianAt(final, fisher));
  const rows = [...context.stats.trainingRows.values()].reduce((sum, own) => sum + own);
  const degreesOfFreedom = rows - errors.rank;
  const dispersion = degreesOfFreedom > 0 ? fisher.training.loss / degreesOfFreedom : undefined;
  const factor = context.loss.name === "poisson" ? 1 : Math.sqrt(dispersion ?? Number.NaN);
  const [deviance, nullDeviance] = [fitted, constant].map(({ training }) => Math.max(0, 2 * training.loss));
  const summary = { deviance, nullDeviance, dispersion, degreesOfFreedom };
  return { ...errors, values: errors.values.map((error) => error * factor), summary };
}

/**
 * Powell's sandwich. One pass finds the bandwidth that holds about the share of the errors that Hall and Sheather's
 * rule asks for, and another sums the two matrices.
 */
async function sandwich(
  context: Context,
  { winner: { final }, solution }: SearchResult,
): Promise<Inference | undefined> {
  const { loss } = context;
  const { coordinates } = final;
  const quantile = loss.name === "quantile" ? loss.quantile : 0.5;
  const tails = 4 * quantile * (1 - quantile);
  const meanLoss = final.solved?.last?.objective ?? 0;
  const widest = 8 * (loss.name === "huber" ? meanLoss / loss.delta + Math.sqrt(meanLoss) : meanLoss / tails);
  if (!(widest > 0)) return undefined;
  const ladder = Array.from({ length: BANDWIDTHS.count }, (_, i) =>
    modelAt(coordinates, solution.weights, { kind: "density", width: widest / BANDWIDTHS.factor ** i }),
  );
  const within = await sumModels(context, final, "none", ladder);
  // The fit passes through as many rows as it has weights, and those say nothing of the density.
  const wanted = (2 * tails) / Math.cbrt(final.rows) + coordinates.size / final.rows;
  const narrowest = within.findLastIndex(({ training }) => training.loss >= wanted * training.weight);
  const models = [ladder[Math.max(0, narrowest)], modelAt(coordinates, solution.weights, { kind: "variance" })];
  const [bread, meat] = await sumModels(context, final, "full", models);
  return standardErrors(context, final, hessianAt(final, bread), hessianValues(coordinates, meat));
}

/** For a fit by Newton's method that has converged without a penalty. */
export async function infer(context: Context, result: SearchResult): Promise<Inference | undefined> {
  const { last } = result.solution;
  if (!last) return undefined;
  if (context.experiment.task === "classification") return standardErrors(context, result.winner.final, last.hessian);
  return (lossFor(context.experiment).smoothing ? sandwich : generalisedLinear)(context, result);
}
