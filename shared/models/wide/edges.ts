import type { Candidate } from "../../results/result.ts";

/** Values beyond which a setting cannot go. */
const LIMITS: Record<string, number[]> = { lambda: [0], l1Ratio: [0, 1], learningRate: [], iterations: [1], pca: [1] };
/** Where a step along the grid gained less than this share of the loss, another would not be worth a run. */
const LEVELLED_OFF = 1e-3;

/**
 * Says where the best of some candidates is at the edge of their grid. `byDefault` says that the penalties are a default
 * path, and `mostComponents` how far `features.pca` can go.
 */
export function edgeWarnings(
  candidates: Candidate[],
  best: Candidate,
  { metric, byDefault, mostComponents }: { metric: string; byDefault: boolean; mostComponents?: number },
): string[] {
  return Object.entries(LIMITS).flatMap(([axis, limits]) => {
    const value = best.params[axis] as number;
    const free = axis === "l1Ratio" && byDefault ? [axis, "lambda"] : [axis];
    const gap = ({ params }: Candidate) => (params[axis] as number) - value;
    const along = candidates
      .filter((other) => other.type === best.type && Math.abs(gap(other)) > 0)
      .filter(({ params }) =>
        Object.keys(params).every((key) => free.includes(key) || params[key] === best.params[key]),
      )
      .sort((a, b) => Math.abs(gap(a)) - Math.abs(gap(b)) || a.score[metric] - b.score[metric]);
    const sides = new Set(along.map((other) => gap(other) > 0));
    if (sides.size !== 1 || limits.includes(value) || (axis === "pca" && value >= (mostComponents ?? Infinity)))
      return [];
    const isLowest = sides.has(true);
    const gain = along[0].score[metric] / best.score[metric] - 1;
    if (gain < (axis === "lambda" && !byDefault ? 0 : LEVELLED_OFF)) return [];
    const key = `${axis === "pca" ? "features" : "model"}.${axis}`;
    const [extreme, further] = isLowest ? ["smallest", "smaller"] : ["largest", "larger"];
    return [
      `The best ${key}, ${value}, is at the edge of the grid: it is the ${extreme} that was tried. A ${further} one may be better.`,
    ];
  });
}
