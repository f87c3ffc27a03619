import { randomNumbers } from "../../../base/random.ts";
import { addScaled, dot } from "../../../kernels/floats.ts";
import { rotated } from "../../../moments/basis.ts";
import { rateAt, type Schedule, softThreshold } from "../../../optimize/gradient-descent.ts";
import type { Penalty } from "../../../optimize/optimizer.ts";
import { type Moments, meanOf } from "../../../summaries/moments.ts";
import { type Estimate, type NormalEquations, objective, residuals } from "./problem.ts";

export interface Descent extends Penalty {
  rate: number;
  schedule: Schedule | undefined;
}

/** The gradient of the mean loss on some rows, which has the shape of an estimate. */
type Gradient = (at: Estimate) => Estimate;

function fullGradient({ matrix, rightSide, means, targetMean }: NormalEquations): Gradient {
  const out = new Float64Array(matrix.size);
  return ({ weights, intercept }) => {
    const meanResidual = dot(means, weights) + intercept - targetMean;
    matrix.times(weights, out);
    for (let j = 0; j < out.length; j++) out[j] += means[j] * meanResidual - rightSide[j];
    return { weights: out, intercept: meanResidual };
  };
}

function fileGradient({ basis }: NormalEquations, file: Moments): Gradient {
  return (at) => {
    const { mean, products } = residuals(file, basis, at);
    const scaled = basis.scale.map((scale, i) => {
      const column = basis.columns[i];
      return (products[column] / file.weight + (meanOf(file, column) - basis.center[i]) * mean) / scale;
    });
    return { weights: rotated(basis, scaled, at.weights.length), intercept: basis.centered ? mean : 0 };
  };
}

/** The steps take these in turn. */
function gradientsOf(equations: NormalEquations): Gradient[] {
  return equations.files.length > 1
    ? equations.files.map((file) => fileGradient(equations, file))
    : [fullGradient(equations)];
}

const originOf = ({ matrix }: NormalEquations): Estimate => ({ weights: new Float64Array(matrix.size), intercept: 0 });

/**
 * The iterates of proximal gradient descent from 0, without end; each overwrites the one before. A gradient of squared
 * loss is linear in the moments, so these are the iterates that summing over rows would give.
 */
export function* iterates(equations: NormalEquations, { l1, l2, rate, schedule }: Descent): Generator<Estimate, never> {
  const gradients = gradientsOf(equations);
  const held = l1 + l2 === 0 ? equations.references : [];
  const at = originOf(equations);
  const { weights } = at;
  for (let steps = 1; ; steps++) {
    const length = rateAt(rate, schedule, steps);
    const gradient = gradients[(steps - 1) % gradients.length](at);
    for (let j = 0; j < weights.length; j++) {
      weights[j] = softThreshold(weights[j] - length * (gradient.weights[j] + l2 * weights[j]), length * l1);
    }
    for (const j of held) weights[j] = 0;
    at.intercept -= length * gradient.intercept;
    at.steps = steps;
    yield at;
  }
}

/** The largest eigenvalue of the loss's Hessian, intercept included, by power iteration. */
function curvature(equations: NormalEquations, gradient: Gradient): number {
  const flat = ({ weights, intercept }: Estimate) => Float64Array.of(...weights, intercept);
  const atOrigin = flat(gradient(originOf(equations)));
  // Long steps, so that the difference of two gradients is not lost beside a large target.
  const reach = 1 + Math.sqrt(dot(atOrigin, atOrigin));
  let vector = atOrigin.map(randomNumbers(1));
  for (let round = 0; round < 25; round++) {
    const length = Math.sqrt(dot(vector, vector)) || 1;
    const point = vector.map((value) => (value / length) * reach);
    vector = flat(gradient({ weights: point.subarray(0, -1), intercept: point[point.length - 1] }));
    addScaled(vector, atOrigin, -1);
  }
  return Math.sqrt(dot(vector, vector)) / reach;
}

const curvatures = new WeakMap<NormalEquations, number>();

/** Descent is stable below twice this rate. */
export function safeRate(equations: NormalEquations, { l2 }: Penalty): number {
  const largest =
    curvatures.get(equations) ??
    gradientsOf(equations).reduce((max, own) => Math.max(max, curvature(equations, own)), 0);
  curvatures.set(equations, largest);
  return 1 / (largest + l2);
}

/** The iterate after each of these numbers of steps, from one descent. It has diverged if it is worse than the start. */
export function descend(equations: NormalEquations, descent: Descent, stops: readonly number[]): Estimate[] {
  // Steps on single files wander even at a good rate.
  const worst = objective(equations, descent, originOf(equations)) * (equations.files.length > 1 ? 10 : 1 + 1e-9);
  const path = iterates(equations, descent);
  const reached = new Map<number, Estimate>();
  let at = path.next().value;
  for (const steps of stops.toSorted((a, b) => a - b)) {
    while ((at.steps as number) < steps && Number.isFinite(at.intercept)) at = path.next().value;
    const isSound = objective(equations, descent, at) <= worst;
    reached.set(steps, {
      ...at,
      weights: at.weights.slice(),
      safeRate: isSound ? undefined : safeRate(equations, descent),
    });
  }
  return stops.map((steps) => reached.get(steps) as Estimate);
}
