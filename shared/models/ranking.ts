import type { TaskKind } from "../config/schema.ts";
import type { Candidate, ModelSummary, Ranked } from "../results/result.ts";

const USUAL_METRICS: Record<TaskKind, string> = {
  regression: "mse",
  classification: "logLoss",
  clustering: "wssse",
};

/** The validation metric whose lowest value wins. */
export function decidingMetric(task: TaskKind, { metric }: { metric?: string }): string {
  return metric ?? USUAL_METRICS[task];
}

export function deviation(values: number[]): number | undefined {
  if (values.length < 2) return undefined;
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
}

/** Each model type's best candidate, best first. The chosen model leads, also where a rule and not its score chose it. */
export function rank(metric: string, candidates: Candidate[], chosen?: ModelSummary): Ranked[] {
  const isChosen = ({ type, params }: Candidate) =>
    type === chosen?.type && Object.entries(params).every(([name, value]) => chosen.params[name] === value);
  const best = new Map<string, Candidate>();
  const scored = candidates.filter(({ score, diverged }) => !diverged && Number.isFinite(score[metric]));
  for (const candidate of scored.sort(
    (a, b) => Number(isChosen(b)) - Number(isChosen(a)) || a.score[metric] - b.score[metric],
  )) {
    if (!best.has(candidate.type)) best.set(candidate.type, candidate);
  }
  return [...best.values()].map(({ type, params, score, folds }) => ({
    type,
    params,
    metric,
    score: score[metric],
    spread: deviation(folds.map((fold) => fold[metric])),
  }));
}
