import { dot } from "../../../kernels/floats.ts";
import { submatrix } from "../../../optimize/newton-step.ts";
import type { Hessian } from "../../../optimize/optimizer.ts";
import { type Coordinates, columnWeights, toOriginalUnits } from "./coordinates.ts";
import type { Context } from "./prepare.ts";

/**
 * Wald's errors of the weights by column, with NaN where one was not estimated: the coordinates' covariance is the
 * inverse Hessian of the summed loss. Also gives the places of the coordinates that depend on earlier ones.
 */
export function standardErrors({ maps }: Context, coordinates: Coordinates, { values: hessian, free }: Hessian) {
  const { size, width, outputs, map, weight } = coordinates;
  const factor = submatrix(hessian, free).cholesky();
  // What a unit of each free coordinate adds to each weight.
  const jacobian = free.map((place) => {
    const unit = new Float64Array(size * outputs).fill(1, place, place + 1);
    return toOriginalUnits(columnWeights(coordinates, unit, false), maps[map], coordinates);
  });
  const values = new Float64Array(width * outputs).map((_, place) => {
    const row = Float64Array.from(jacobian, (column) => column[place]);
    return Math.sqrt(dot(row, factor.solve(row)) / weight) || Number.NaN;
  });
  return { values, degrees: Infinity, dependent: factor.dependent.map((index) => free[index]) };
}
