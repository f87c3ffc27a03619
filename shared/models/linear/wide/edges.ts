import { componentCount } from "../../../moments/basis.ts";
import type { Candidate } from "../../../results/result.ts";

/** Values beyond which a setting cannot go. */
const LIMITS: Record<string, number[]> = { lambda: [0], l1Ratio: [0, 1], learningRate: [], iterations: [1], pca: [1] };
/** Where a step along the grid gained less than this share of the loss, another would not be worth a run. */
const LEVELLED_OFF = 1e-3;

/**
 * Says where the best of some candidates is at the edge of their grid. `byDefault` says that the penalties are a default
 * path, and `variances` are those of the principal components.
 */
export function edgeWarnings(
  candidates: Candidate[],
  best: Candidate,
  { metric, byDefault, variances }: { metric: string; byDefault: boolean; variances?: Float64Array },
): string[] {
  return Object.entries(LIMITS).flatMap(([axis, limits]) => {
    // Shares of the variance and counts of components may stand in one list.
    const size = ({ params }: Candidate) =>
      axis === "pca" && variances ? componentCount(variances, params.pca as number) : (params[axis] as number);
    const value = size(best);
    const free = axis === "l1Ratio" && byDefault ? [axis, "lambda"] : [axis];
    const gap = (other: Candidate) => size(other) - value;
    const along = candidates
      .filter((other) => other.type === best.type && Math.abs(gap(other)) > 0)
      .filter(({ params }) =>
        Object.keys(params).every((key) => free.includes(key) || params[key] === best.params[key]),
      )
      .sort((a, b) => Math.abs(gap(a)) - Math.abs(gap(b)) || a.score[metric] - b.score[metric]);
    const sides = new Set(along.map((other) => gap(other) > 0));
    if (sides.size !== 1 || limits.includes(value) || (axis === "pca" && value === variances?.length)) return [];
    const isLowest = sides.has(true);
    const gain = along[0].score[metric] / best.score[metric] - 1;
    if (gain < (axis === "lambda" && !byDefault ? 0 : LEVELLED_OFF)) return [];
    const key = `${axis === "pca" ? "features" : "model"}.${axis}`;
    const [extreme, further] = isLowest ? ["smallest", "smaller"] : ["largest", "larger"];
    return [
      `The best ${key}, ${best.params[axis]}, is at the edge of the grid: it is the ${extreme} that was tried. A ${further} one may be better.`,
    ];
  });
}
