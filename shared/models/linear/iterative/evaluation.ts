// Turns a pass's sums by column into what an optimiser sees: the objective and its derivatives by coordinate.
import { combineFloat32, normsOfFloat32 } from "../../../kernels/float32.ts";
import { dot, type Floats, triangle } from "../../../kernels/floats.ts";
import type { Sums } from "../../../kernels/linear/types.ts";
import { type Evaluation, type Hessian, isPenalised } from "../../../optimize/optimizer.ts";
import { byCoordinate, type Coordinates, columnWeights, headSize, tiedOutputs } from "./coordinates.ts";
import { type Packed, unpack } from "./packed.ts";
import { preconditionerAt } from "./preconditioner.ts";
import { clearFixed, type FitProblem, separates } from "./problem.ts";

function penaltyAt(problem: FitProblem, point: Floats): number {
  if (!isPenalised(problem)) return 0;
  const weights = point.subarray(problem.outputs);
  const { sizes, squares } =
    weights instanceof Float32Array
      ? normsOfFloat32(weights)
      : { sizes: weights.reduce((sum, weight) => sum + Math.abs(weight), 0), squares: dot(weights, weights) };
  return problem.l1 * sizes + (problem.l2 * squares) / 2;
}

function gradientAt(problem: FitProblem, weights: Floats, { gradient, training }: Sums<Packed>): Floats {
  const { coordinates, l2, outputs } = problem;
  const out = weights instanceof Float32Array ? new Float32Array(weights.length) : new Float64Array(weights.length);
  const [summed, share] = [unpack(gradient), 1 / training.weight];
  const isFloat32 = out instanceof Float32Array && summed instanceof Float32Array && weights instanceof Float32Array;
  // Past the head, coordinates are columns, which a kernel takes faster.
  const head = isFloat32 ? headSize(coordinates) * outputs : out.length;
  byCoordinate(out.subarray(0, head), coordinates, summed, share);
  for (let i = outputs; i < head; i++) out[i] += l2 * weights[i];
  if (isFloat32) {
    const rest = summed.subarray(coordinates.headColumns * outputs);
    combineFloat32(out.subarray(head), share, rest, l2, weights.subarray(head));
  }
  return clearFixed(problem, out);
}

const packedCell = (a: number, b: number) => (a > b ? triangle(a) + b : triangle(b) + a);

export function hessianValues(coordinates: Coordinates, { curvature, training }: Sums<Packed>): Float64Array {
  const { size, outputs, width } = coordinates;
  const [pairs, cells] = [triangle(outputs), unpack(curvature[0])];
  const length = size * pairs;
  const [row, halfway] = [new Float64Array(width * pairs), new Float64Array(width * length)];
  for (let a = 0; a < width; a++) {
    for (let b = 0; b < width; b++) {
      for (let pair = 0, cell = packedCell(a, b) * pairs; pair < pairs; pair++)
        row[b * pairs + pair] = cells[cell + pair];
    }
    byCoordinate(halfway.subarray(a * length, (a + 1) * length), coordinates, row, 1, pairs);
  }
  const byPair = byCoordinate(new Float64Array(size * length), coordinates, halfway, 1 / training.weight, length);
  if (outputs === 1) return byPair;
  const values = new Float64Array((size * outputs) ** 2);
  for (let a = 0, at = 0; a < size * outputs; a++) {
    for (let j = 0, first = Math.floor(a / outputs) * length; j < size; j++, first += pairs) {
      for (let l = 0; l < outputs; l++) values[at++] = byPair[first + packedCell(a % outputs, l)];
    }
  }
  return values;
}

/** Under softmax the commonest class is held still, wherever no penalty ties the classes down. */
export function hessianAt(problem: FitProblem, sums: Sums<Packed>): Hessian {
  const { coordinates, outputs } = problem;
  const { size, origin } = coordinates;
  const values = hessianValues(coordinates, sums);
  const free = clearFixed(problem, new Float64Array(size * outputs).fill(1));
  const held = outputs === 1 ? 0 : isPenalised(problem) ? 1 : size;
  const fitted = tiedOutputs(coordinates);
  const commonest = fitted.reduce((a, b) => (origin[b] > origin[a] ? b : a), fitted[0]);
  for (let i = 0; i < held; i++) free[i * outputs + commonest] = 0;
  const curves = (place: number) => values[place * (free.length + 1)] > 0 || (place >= outputs && isPenalised(problem));
  return { values, free: [...free.keys()].filter((place) => free[place] === 1 && curves(place)) };
}

const largest = (values: Float64Array) => values.reduce((max, own) => Math.max(max, Math.abs(own)), 0);

/** A `known` Hessian from nearby stands in where the sums have none. */
export function evaluationOf(problem: FitProblem, weights: Floats, sums: Sums<Packed>, known?: Hessian): Evaluation {
  const objective = sums.training.loss / sums.training.weight + penaltyAt(problem, weights);
  return {
    ...{ weights, objective, unbounded: separates(problem, sums.training) && objective < 1e-5 },
    gradient: () => gradientAt(problem, weights, sums),
    hessian: () => (known && sums.curvature.length === 0 ? structuredClone(known) : hessianAt(problem, sums)),
    preconditioner: () => (sums.curvature.length > 0 ? preconditionerAt(problem, weights, sums) : undefined),
    stepSize: (step) => (problem.logScale ? largest(columnWeights(problem.coordinates, step, false)) : 0),
  };
}
