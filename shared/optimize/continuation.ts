import type { Optimizer } from "./optimizer.ts";

/** Each stage has this share of the last one's smoothing, and ends when a step would gain `STAGE_GAIN` of its own. */
const SHRINK = 0.3;
const STAGE_GAIN = 0.015;
/** The last stage's smoothing, as a share of the objective. It leaves the true objective within about a tenth of that. */
const FINAL_LEVEL = 4e-3;
/** An exact fit has an objective of 0, so the smoothing also ends at this share of its start. */
const MIN_SHARE = 1e-8;

/**
 * Minimises a loss with kinks through a sequence of ever less smoothed ones. At `minLevel` the smoothed loss is the
 * true one, and is solved to the problem's tolerance.
 */
export function continuation(inner: Optimizer, minLevel: number): Optimizer<{ level: number; inner?: unknown }> {
  return {
    ...inner,
    step({ problem, state, ...input }) {
      const initial = problem.smoothing as number;
      const level = state?.level ?? initial;
      const objective = Math.min(...input.evaluations.map((own) => own.objective || Infinity));
      const tolerance = Math.max(problem.tolerance, level > minLevel ? (STAGE_GAIN * level) / objective : 0);
      const output = inner.step({ ...input, problem: { ...problem, tolerance }, state: state?.inner });
      if (!("done" in output)) return { ...output, state: { level, inner: output.state }, smoothing: level };
      const { accepted, memo, done } = output;
      const finalLevel = Math.max(minLevel, MIN_SHARE * initial, FINAL_LEVEL * objective);
      if (level <= finalLevel || !done.converged) return output;
      const next = Math.max(minLevel, SHRINK * level);
      return { accepted, memo, state: { level: next }, points: [done.weights], smoothing: next };
    },
  };
}
