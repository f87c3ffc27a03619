import { count, list } from "../../base/words.ts";
import { ELBOW_SHARE, elbow } from "./elbow.ts";
import type { Clustering } from "./lloyd.ts";
import type { Clusterings } from "./solve.ts";

export const MAX_CLUSTERS = 2000;

export const clustersOf = ({ sizes }: Clustering) => sizes.length;

export interface Choice {
  /** One for each distinct number of clusters that was asked for and is possible, ascending. */
  candidates: Clustering[];
  chosen: Clustering;
  explanation: string[];
  warnings: string[];
}

const PERCENT = `${100 * ELBOW_SHARE}%`;

function cautions(chosen: Clustering, short: number[], maxK: number, inMemory: boolean): string[] {
  const empty = chosen.sizes.filter((size) => size === 0).length;
  const holder = inMemory ? "the training rows hold" : "the sample of the training rows holds";
  const cause = maxK === MAX_CLUSTERS ? "that is the limit" : `${holder} only ${count(maxK, "distinct point")}`;
  return [
    short.length > 0 && `model.k was reduced from ${list(short.map(String))} to ${maxK}: ${cause}.`,
    empty > 0 && `No training row is nearest to ${count(empty, "centre")} of ${clustersOf(chosen)}. Lower model.k.`,
    !chosen.converged &&
      `k-means stopped after ${count(chosen.steps, "step")}, before it converged. Raise model.iterations.`,
  ].filter((warning) => warning !== false);
}

/** `solved` are the values of k that `solutions` are for: those `asked` for, up to a limit; 1; and where there is a choice, 2. */
export function choose(asked: number[], solved: number[], { solutions, inMemory }: Clusterings): Choice {
  const solutionFor = (k: number) => solutions[solved.indexOf(Math.min(k, solved[solved.length - 1]))];
  const bySize = new Map(solutions.toReversed().map((solution) => [clustersOf(solution), solution]));
  const ks = [...new Set(asked.map((k) => clustersOf(solutionFor(k))))].sort((a, b) => a - b);
  const maxK = ks[ks.length - 1];
  const found = ks.length > 1 ? elbow(ks, (k) => (bySize.get(k) as Clustering).error) : maxK;
  const chosen = bySize.get(found ?? maxK) as Clustering;
  const short = asked.filter((k) => clustersOf(solutionFor(k)) < k);
  const rule = `another cluster would lower the error by under ${PERCENT} of its fall from k = 1 to 2`;
  const noElbow = `There is no elbow: up to k = ${maxK}, each added cluster lowers the error by at least ${PERCENT} of its fall from k = 1 to 2, so the largest k was kept. Try larger values of model.k, or set the one that you need.`;
  return {
    candidates: ks.map((k) => bySize.get(k) as Clustering),
    chosen,
    explanation:
      ks.length > 1 && found ? [`Of k = ${list(ks.map(String), 12)}, the elbow is at ${found}: ${rule}.`] : [],
    warnings: [...cautions(chosen, short, maxK, inMemory), ...(found ? [] : [noElbow])],
  };
}
