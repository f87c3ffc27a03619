import type { ModelConfig } from "../settings.ts";
import type { Span } from "./evaluate.ts";
import { type Solver, smoothGradient } from "./solver.ts";

/**
 * Gradient descent, with a proximal step for L1: step t from 1 moves by rate * gradient, then shrinks by rate * l1.
 * With `files`, each round reads the next of them, and a fit that has no rows there waits.
 */
export function descent(schedule: ModelConfig["schedule"], files?: Span[]): Solver<true, never, Float64Array> {
  return {
    label: "gradient descent",
    Vector: Float64Array,
    memory: 0,
    curvature: () => "none",
    span: files && ((round) => files[round % files.length]),
    advance({ problem, state, probes: [probe], steps: before }) {
      const { weights } = probe;
      if (probe.sums.training.weight === 0) return { state: state as true, trials: [weights] };
      const steps = state ? before + 1 : 0;
      if (!Number.isFinite(probe.objective)) return { taken: probe, done: { weights, converged: false } };
      if (steps >= problem.iterations) return { taken: probe, done: { weights, converged: undefined } };
      const rate = problem.learningRate / (schedule === "sqrt" ? Math.sqrt(steps + 1) : 1);
      const next = smoothGradient(new Float64Array(weights.length), problem, probe);
      for (let i = 0; i < next.length; i++) {
        const moved = weights[i] - rate * next[i];
        const shrink = i < problem.space.outputs ? 0 : rate * problem.l1;
        next[i] = Math.sign(moved) * Math.max(0, Math.abs(moved) - shrink);
      }
      return { taken: probe, state: true, trials: [next] };
    },
  };
}
