import type { TargetPlan } from "../../../features/experiment.ts";
import { refineScales } from "../../../features/scaling.ts";
import { sumMoments } from "../../../moments/gather.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { AnyTask } from "../../../pass/task.ts";
import { pooled } from "../../../summaries/spread.ts";
import type { Fitted } from "../../learner.ts";
import type { LinearPredictor } from "../line.ts";
import type { Experiment } from "../settings.ts";
import { encodeRows } from "./census.ts";
import { describe, listing, type ScoreFold } from "./describe.ts";
import { sumGradients } from "./evaluate.ts";
import type { Penalty } from "./grid.ts";
import { columnWeights, linesOf } from "./lines.ts";
import { search } from "./search.ts";

export const iterativeTasks: AnyTask[] = [encodeRows, sumGradients, sumMoments, refineScales];

/** Squared loss by passes over the rows, for designs that are too wide for their moments. */
export async function fitIteratively(
  rounds: Rounds,
  experiment: Experiment,
  plan: { loss: "squared"; penalties: Penalty[] },
): Promise<Fitted<LinearPredictor>> {
  const searched = await search(rounds, experiment, plan);
  const { site, census, winner, solution } = searched;
  const { scale, shift } = experiment.source.rows.target as Extract<TargetPlan, { kind: "number" }>;
  const { spreads } = census.scales;
  const target = experiment.design.dense.length;
  const scoreFold: ScoreFold = ({ loss, weight }, heldOut) => {
    const [error, variance] = [(2 * loss) / weight, spreads[heldOut].squares[target] / spreads[heldOut].weight];
    const mse = Math.min(Number.MAX_VALUE, error * scale ** 2);
    return { mse, rmse: Math.sqrt(mse), r2: variance > 0 ? Math.max(-Number.MAX_VALUE, 1 - error / variance) : 0 };
  };
  const weights = columnWeights(site, winner.final, solution.weights);
  const inUnits = weights.map((weight) => weight * scale);
  const described = await describe(rounds, searched, { weights: inUnits, scoreFold });
  const coefficients = listing(searched, inUnits, 0)((place) => inUnits[place]);
  return {
    ...described,
    summary: { ...described.summary, intercept: inUnits[0] + shift, coefficients },
    predictor: { kind: "linear", ...linesOf(site, winner.final, weights)[0] },
    targetMean: pooled(spreads).mean[target],
  };
}
