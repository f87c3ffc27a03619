import type { Candidate } from "../results/result.ts";
import { alongAxis } from "./candidates.ts";

/** How to judge a winner at one end of an axis. */
export interface EdgeRule {
  /** The config key. Default: the axis's name under `model`. */
  key?: string;
  /** Sizes beyond which the setting cannot go. */
  limits?: number[];
  /** Puts the values in order, where they are not sizes themselves. */
  size?(value: number): number;
  /** Other settings whose values change with this one. */
  linked?: string[];
  /** The scores have levelled off if the last step gained less than this share of the best. Default: 0.001. */
  minGain?: number;
  /** Takes the place of the advice to go further. */
  advice?: string;
}

/** A warning for each axis on which the best candidate lies at an end, unless going further would gain nothing. */
export function edgeWarnings(
  candidates: readonly Candidate[],
  best: Candidate,
  metric: string,
  rules: Record<string, EdgeRule>,
): string[] {
  return Object.entries(rules).flatMap(([axis, rule]) => {
    const { key = `model.${axis}`, limits = [], size = Number, linked = [], minGain = 1e-3 } = rule;
    const sizeOf = ({ params }: Candidate) => size(Number(params[axis]));
    const gap = (other: Candidate) => sizeOf(other) - sizeOf(best);
    const others = alongAxis(candidates, best, axis, ...linked)
      .filter((other) => Math.abs(gap(other)) > 0)
      .sort((a, b) => Math.abs(gap(a)) - Math.abs(gap(b)) || a.score[metric] - b.score[metric]);
    const sides = new Set(others.map((other) => gap(other) > 0));
    if (sides.size !== 1 || limits.includes(sizeOf(best))) return [];
    if (!(others[0].score[metric] - best.score[metric] >= minGain * best.score[metric])) return [];
    const [extreme, further] = sides.has(true) ? ["smallest", "smaller"] : ["largest", "larger"];
    const advice = rule.advice ?? `A ${further} one may be better.`;
    return `The best ${key}, ${best.params[axis]}, is at the edge of the grid: it is the ${extreme} that was tried. ${advice}`;
  });
}
