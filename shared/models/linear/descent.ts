import { randomNumbers } from "../../base/random.ts";
import { addScaled, dot } from "../../kernels/floats.ts";
import { rotated } from "../../moments/basis.ts";
import { type Moments, meanOf } from "../../summaries/moments.ts";
import { lineOf, objective, type Penalty, type Problem, type Solution } from "./problem.ts";
import { residuals } from "./scores.ts";

export interface Descent extends Penalty {
  rate: number;
  schedule: "constant" | "sqrt";
}

/** The gradient of the mean loss on some rows, which has the shape of a solution. */
type Gradient = (at: Solution) => Solution;

function fullGradient({ matrix, pulls, means, targetMean }: Problem): Gradient {
  const out = new Float64Array(matrix.size);
  return ({ weights, intercept }) => {
    const meanResidual = dot(means, weights) + intercept - targetMean;
    matrix.times(weights, out);
    for (let j = 0; j < out.length; j++) out[j] += means[j] * meanResidual - pulls[j];
    return { weights: out, intercept: meanResidual };
  };
}

function fileGradient({ basis }: Problem, file: Moments): Gradient {
  return (at) => {
    const { mean, products } = residuals(file, basis, lineOf(basis, at));
    const scaled = basis.scale.map((scale, i) => {
      const column = basis.columns[i];
      return (products[column] / file.weight + (meanOf(file, column) - basis.center[i]) * mean) / scale;
    });
    return { weights: rotated(basis, scaled, at.weights.length), intercept: basis.centered ? mean : 0 };
  };
}

/** The steps take these in turn. */
function gradientsOf(problem: Problem): Gradient[] {
  return problem.files.length > 1 ? problem.files.map((file) => fileGradient(problem, file)) : [fullGradient(problem)];
}

const originOf = ({ matrix }: Problem): Solution => ({ weights: new Float64Array(matrix.size), intercept: 0 });

/**
 * The iterates of proximal gradient descent from 0, without end; each overwrites the one before. A gradient of squared
 * loss is linear in the moments, so these are the iterates that summing over rows would give.
 */
export function* iterates(problem: Problem, { l1, l2, rate, schedule }: Descent): Generator<Solution, never> {
  const gradients = gradientsOf(problem);
  const held = l1 + l2 === 0 ? problem.references : [];
  const at = originOf(problem);
  const { weights } = at;
  for (let steps = 1; ; steps++) {
    const length = schedule === "sqrt" ? rate / Math.sqrt(steps) : rate;
    const gradient = gradients[(steps - 1) % gradients.length](at);
    for (let j = 0; j < weights.length; j++) {
      const moved = weights[j] - length * (gradient.weights[j] + l2 * weights[j]);
      weights[j] = Math.sign(moved) * Math.max(0, Math.abs(moved) - length * l1);
    }
    for (const j of held) weights[j] = 0;
    at.intercept -= length * gradient.intercept;
    at.steps = steps;
    yield at;
  }
}

/** The largest eigenvalue of the loss's Hessian, intercept included, by power iteration. */
function curvature(problem: Problem, gradient: Gradient): number {
  const flat = ({ weights, intercept }: Solution) => Float64Array.of(...weights, intercept);
  const atOrigin = flat(gradient(originOf(problem)));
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

const curvatures = new WeakMap<Problem, number>();

/** Descent is stable below twice this rate. */
export function safeRate(problem: Problem, { l2 }: Penalty): number {
  const largest =
    curvatures.get(problem) ?? gradientsOf(problem).reduce((most, own) => Math.max(most, curvature(problem, own)), 0);
  curvatures.set(problem, largest);
  return 1 / (largest + l2);
}

/** The iterate after each of these numbers of steps, from one descent. It has diverged if it is worse than the start. */
export function descend(problem: Problem, descent: Descent, stops: readonly number[]): Solution[] {
  // Steps on single files wander even at a good rate.
  const worst = objective(problem, descent, originOf(problem)) * (problem.files.length > 1 ? 10 : 1 + 1e-9);
  const path = iterates(problem, descent);
  const reached = new Map<number, Solution>();
  let at = path.next().value;
  for (const steps of stops.toSorted((a, b) => a - b)) {
    while ((at.steps as number) < steps && Number.isFinite(at.intercept)) at = path.next().value;
    const isSound = objective(problem, descent, at) <= worst;
    reached.set(steps, {
      ...at,
      weights: at.weights.slice(),
      safeRate: isSound ? undefined : safeRate(problem, descent),
    });
  }
  return stops.map((steps) => reached.get(steps) as Solution);
}
