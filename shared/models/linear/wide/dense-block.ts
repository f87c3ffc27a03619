import { SymmetricMatrix } from "../../../kernels/algebra.ts";
import { triangle } from "../../../kernels/floats.ts";
import type { Floats } from "./packed.ts";
import type { Problem } from "./solver.ts";
import { hasIntercept, headSize } from "./space.ts";

/** Keeps the steps of collinear columns finite, as a share of their curvature. */
const DAMPING = 1e-5;

let matrix: SymmetricMatrix | undefined;

/**
 * The inverse of the centred Hessian among one output's dense coordinates, row-major. Numbers are often so correlated
 * that a diagonal says little about them. `products` is their lower triangle by column, and `total` the rows' weight.
 */
export function denseInverse({ space, l2 }: Problem, products: Floats, total: number, output: number): Float64Array {
  const { starts, values, outputs } = space;
  const size = headSize(space) - 1;
  const product = (a: number, b: number) => products[(triangle(a) + b) * outputs + output];
  const factorOf = (i: number) => (starts[i + 1] > starts[i] ? values[starts[i + 1] - 1] : 0);
  matrix ??= new SymmetricMatrix(0);
  matrix.resize(size);
  for (let a = 1; a <= size; a++) {
    for (let b = 1; b <= a; b++) {
      const ofMeans = hasIntercept(space) ? (product(a, 0) * product(b, 0)) / product(0, 0) : 0;
      const centred = product(a, b) - ofMeans + (a === b ? DAMPING * product(a, a) : 0);
      const value = (centred * factorOf(a) * factorOf(b)) / total;
      matrix.values[(a - 1) * size + b - 1] = value;
      matrix.values[(b - 1) * size + a - 1] = value;
    }
  }
  const factor = matrix.cholesky(l2);
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) inverse.set(factor.solve(new Float64Array(size).fill(1, i, i + 1)), i * size);
  return inverse;
}
