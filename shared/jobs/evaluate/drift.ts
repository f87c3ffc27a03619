import { MISSING_LEVEL, OTHER_LEVEL } from "../../features/design.ts";
import type { Distribution } from "../../features/distributions.ts";
import type { SavedModel } from "../../models/learner.ts";
import type { DriftBin, DriftChart } from "../../results/evaluation.ts";

/** The usual bound for a large shift. */
export const LARGE_DRIFT = 0.25;

const sum = (counts: number[]) => counts.reduce((total, count) => total + count, 0);

/**
 * The population stability index: the sum over the bins of (p - q) ln(p / q), for the shares p and q of two sets of
 * rows. A bin that is empty on one side counts as half a row there, but never as a larger share than on the other.
 */
export function stabilityIndex(first: number[], second: number[]): number {
  const [n, m] = [sum(first), sum(second)];
  return sum(
    first.map((count, bin) => {
      const [p, q] = [count / n || Math.min(0.5 / n, second[bin] / m), second[bin] / m || Math.min(0.5 / m, count / n)];
      return p === q ? 0 : (p - q) * Math.log(p / q);
    }),
  );
}

/** Without drift, the index is about a chi-square times (1 / n + 1 / m). This is far in that distribution's tail. */
function chanceBound(first: number[], second: number[]): number {
  const freedom = Math.max(1, first.filter((count, bin) => count + second[bin] > 0).length - 1);
  return (freedom + 5 * Math.sqrt(2 * freedom) + 4) * (1 / sum(first) + 1 / sum(second));
}

function binsOf(distribution: Distribution): DriftBin[] {
  if (distribution.kind === "levels")
    return [...distribution.levels, OTHER_LEVEL, MISSING_LEVEL].map((level) => ({ level }));
  const { lows, highs } = distribution;
  return [
    { below: lows[0] },
    ...lows.map((low, bin): DriftBin => ({ range: [low, highs[bin]] })),
    lows.length > 0 ? { above: highs[lows.length - 1] } : { level: "(any value)" },
    { level: MISSING_LEVEL },
  ];
}

/** Largest drift first. `counts` follow the model's distributions. */
export function measureDrift(
  { training, columns }: SavedModel,
  counts: Float64Array[],
): (DriftChart & { isLarge: boolean })[] {
  const types = new Map(columns.map(({ name, type }) => [name, type]));
  const measured = (training?.distributions ?? []).map((distribution, i) => {
    const { column, kind, counts: before } = distribution;
    const [now, type] = [[...counts[i]], types.get(column)];
    const index = stabilityIndex(before, now);
    const bins = binsOf(distribution).map((bin, b) => ({
      ...bin,
      training: before[b] / sum(before),
      now: now[b] / sum(now),
    }));
    const unit: DriftChart["unit"] =
      kind === "lengths" ? "length" : type === "date" || type === "boolean" ? type : "number";
    const isLarge = index > Math.max(LARGE_DRIFT, chanceBound(before, now));
    return { column, index, unit, bins: bins.filter((bin) => bin.training + bin.now > 0), isLarge };
  });
  return measured.sort((a, b) => b.index - a.index);
}
