import type { Candidate } from "../results/result.ts";

/** Metric -> value. */
export type Score = Candidate["score"];

/** Stands for the errors of a fit that diverged, since JSON has no infinity. */
const MAX_SCORE = 1e300;

export const finiteScore = (value: number) => (Number.isNaN(value) ? MAX_SCORE : Math.min(value, MAX_SCORE));

/** Empty if there are no folds. */
export function meanScore(folds: readonly Score[]): Score {
  const mean = (metric: string) => folds.reduce((sum, fold) => sum + fold[metric], 0) / folds.length;
  return Object.fromEntries(Object.keys(folds[0] ?? {}).map((metric) => [metric, mean(metric)]));
}

export function candidateOf(
  { type, params }: Pick<Candidate, "type" | "params">,
  folds: Score[],
  diverged = false,
): Candidate {
  return { type, params, score: meanScore(folds), folds, ...(diverged && { diverged }) };
}

/**
 * The index of the candidate with the lowest `metric`, or -1 if all diverged. The first wins among those that have no
 * scores, or whose scores differ only by rounding or by less than `slack`.
 */
export function bestIndex(candidates: readonly Candidate[], metric: string, slack = 0): number {
  const scores = candidates.map(({ score, diverged }) => (diverged ? Infinity : finiteScore(score[metric] ?? 0)));
  const lowest = scores.reduce((a, b) => Math.min(a, b), MAX_SCORE);
  return scores.findIndex((score) => score <= lowest + 1e-12 * Math.abs(lowest) + slack);
}

/** The candidates of the best one's type that differ from it only in the `free` settings, itself among them. */
export function alongAxis<Item extends Pick<Candidate, "type" | "params">>(
  candidates: readonly Item[],
  best: Item,
  ...free: string[]
): Item[] {
  const matches = ([name, value]: [string, unknown]) => free.includes(name) || value === best.params[name];
  return candidates.filter(({ type, params }) => type === best.type && Object.entries(params).every(matches));
}
