import type { Optimizer } from "./optimizer.ts";

export type Schedule = "constant" | "sqrt";

/** `step` counts from 1. */
export function rateAt(rate: number, schedule: Schedule | undefined, step: number): number {
  return schedule === "sqrt" ? rate / Math.sqrt(step) : rate;
}

/** The proximal step of the L1 penalty. */
export const softThreshold = (value: number, amount: number) =>
  Math.sign(value) * Math.max(0, Math.abs(value) - amount);

/** Proximal gradient descent, for exactly `iterations` steps. */
export function gradientDescent(schedule?: Schedule): Optimizer<true, never, Float64Array> {
  return {
    Vector: Float64Array,
    memory: 0,
    curvature: () => "none",
    step({ problem, state, evaluations: [accepted], steps: before }) {
      const { weights } = accepted;
      const steps = state ? before + 1 : 0;
      if (!Number.isFinite(accepted.objective)) return { accepted, done: { weights, converged: false } };
      if (steps >= problem.iterations) return { accepted, done: { weights, converged: undefined } };
      const rate = rateAt(problem.learningRate, schedule, steps + 1);
      const next = accepted.gradient();
      for (let i = 0; i < next.length; i++) {
        next[i] = softThreshold(weights[i] - rate * next[i], i < problem.outputs ? 0 : rate * problem.l1);
      }
      return { accepted, state: true, points: [next] };
    },
  };
}
