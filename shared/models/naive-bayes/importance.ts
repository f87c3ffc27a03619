import type { Design } from "../../features/design.ts";
import type { Fit } from "../../features/experiment.ts";
import type { ModelCharts } from "../../results/charts.ts";
import { pooled } from "../../summaries/spread.ts";
import type { Statistics } from "./statistics.ts";
import type { Sums } from "./sums.ts";

function cramersV({ keys, sums }: Sums, classes: number): number {
  const ofClass = new Float64Array(classes);
  const ofLevel = new Map<number, number>();
  const levelAt = (i: number) => Math.floor(keys[i] / classes);
  sums.forEach((sum, i) => {
    ofClass[keys[i] % classes] += sum;
    ofLevel.set(levelAt(i), (ofLevel.get(levelAt(i)) ?? 0) + sum);
  });
  let phi = -1;
  sums.forEach((sum, i) => {
    phi += (sum * sum) / (ofClass[keys[i] % classes] * (ofLevel.get(levelAt(i)) as number));
  });
  const freedom = Math.min(ofLevel.size, ofClass.filter((sum) => sum > 0).length) - 1;
  return freedom > 0 ? Math.sqrt(Math.max(0, phi) / freedom) : 0;
}

/** How strongly each term that is not hashed goes with the class, from 0 to 1. */
export function associations({ spreads, levels }: Statistics, design: Design, fit: Fit): ModelCharts["importance"] {
  const total = pooled(spreads);
  const correlationRatio = (j: number) => {
    const within = spreads.reduce((sum, own) => sum + own.squares[j], 0);
    return total.squares[j] > 0 ? Math.sqrt(Math.max(0, 1 - within / total.squares[j])) : 0;
  };
  const features = [
    ...fit.dense.map((j) => ({ name: design.dense[j].name, value: correlationRatio(j) })),
    ...fit.slots
      .filter((slot) => design.slots[slot].encoding.kind !== "hash")
      .map((slot) => ({ name: design.slots[slot].name, value: cramersV(levels[slot], spreads.length) })),
  ];
  if (features.length === 0) return undefined;
  return {
    measure: "association with the class (correlation ratio or Cramér's V)",
    features: features.sort((a, b) => b.value - a.value).slice(0, 40),
  };
}
