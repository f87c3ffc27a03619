import type { RowPlan } from "../experiment.ts";

/** Why rows were left out. */
export interface DropCounts {
  /** Reason -> rows. A row counts under the first reason that applies. */
  dropped: Map<string, number>;
  /** For each of the plan's bounds: the training rows beyond it, and those that no earlier bound had dropped. */
  outliers: { rows: number; first: number }[];
}

export function emptyTally(plan: RowPlan): DropCounts {
  return { dropped: new Map(), outliers: plan.outliers.map(() => ({ rows: 0, first: 0 })) };
}

export function countDropped({ dropped }: DropCounts, reason: string, rows: number): void {
  if (rows > 0) dropped.set(reason, (dropped.get(reason) ?? 0) + rows);
}

export function mergeTallies(earlier: DropCounts, later: DropCounts): DropCounts {
  for (const [reason, rows] of later.dropped) countDropped(earlier, reason, rows);
  later.outliers.forEach(({ rows, first }, bound) => {
    earlier.outliers[bound].rows += rows;
    earlier.outliers[bound].first += first;
  });
  return earlier;
}
