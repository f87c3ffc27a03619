import { dot } from "../../../kernels/floats.ts";
import { columnWeights } from "../wide/lines.ts";
import { columnNames, isSeparated } from "../wide/remarks.ts";
import type { Searched } from "../wide/search.ts";
import { isPenalised } from "../wide/solver.ts";
import { columnMoves, RUNAWAY_MOVE } from "./newton.ts";
import { freePlaces, submatrix } from "./quadratic.ts";

export interface Inference {
  /** Of the weights by column; NaN where one was not estimated. */
  errors: Float64Array | undefined;
  warnings: string[];
}

const REMEDY = "Set model.lambda above 0, and check that no feature gives the target away.";

const TOO_WIDE =
  "The model is too wide for standard errors, and without a penalty its rare levels and words can get weights of any " +
  "size. Set model.lambda above 0, or raise features.minCount.";

/** Wald's errors: the coordinates' covariance is the inverse Hessian of the summed loss. Also gives the dependent places. */
function standardErrors({ site, winner: { final } }: Searched, hessian: Float64Array) {
  const { space } = final;
  const free = freePlaces(final, hessian);
  const factor = submatrix(hessian, free).cholesky();
  const linear = { ...final, space: { ...space, origin: space.origin.map(() => 0) } };
  // What a unit of each free coordinate adds to each weight.
  const effects = free.map((place) =>
    columnWeights(site, linear, new Float64Array(space.size * space.outputs).fill(1, place, place + 1)),
  );
  const errors = new Float64Array(site.layouts[space.layout].columns * space.outputs).map((_, place) => {
    const gains = Float64Array.from(effects, (effect) => effect[place]);
    return Math.sqrt(dot(gains, factor.solve(gains)) / space.weight) || Number.NaN;
  });
  return { errors, dependent: factor.dependent.map((index) => free[index]) };
}

/** What an unpenalised fit can tell about its own weights. */
export function infer(searched: Searched): Inference {
  const { site, method, winner, solution, basis } = searched;
  if (isSeparated(winner.final) && solution.converged !== undefined) {
    const warning =
      "Perfect separation: the features tell every training row's class, so the weights have no optimum and would " +
      `grow for ever. They were stopped early, and their size means nothing. ${REMEDY}`;
    return { errors: undefined, warnings: [warning] };
  }
  if (!solution.local) {
    const isWide =
      !isPenalised(winner.final) &&
      (site.experiment.config.model.solver ?? "auto") === "auto" &&
      method.name === "L-BFGS";
    return { errors: undefined, warnings: isWide ? [TOO_WIDE] : [] };
  }
  const { errors, dependent } = standardErrors(searched, solution.local.hessian);
  const { outputs } = winner.final.space;
  const columnsOf = (places: number[]) =>
    [...new Set(places.map((place) => Math.floor(place / outputs)))].filter(Boolean);
  const moves = columnMoves(winner.final, solution.local.step);
  const running = columnsOf([...moves.keys()].filter((place) => Math.abs(moves[place]) > RUNAWAY_MOVE));
  const aliased = basis ? [] : columnsOf(dependent);
  const warnings = [
    running.length > 0 &&
      `Perfect separation of some rows by ${columnNames(searched, running)}: these weights have no optimum and were ` +
        `stopped early, so their size and errors mean nothing. ${REMEDY}`,
    aliased.length > 0 &&
      `Some features are collinear with earlier ones, and get no weight or standard error: ${columnNames(searched, aliased)}.`,
  ];
  return { errors, warnings: warnings.filter((sentence) => typeof sentence === "string") };
}
