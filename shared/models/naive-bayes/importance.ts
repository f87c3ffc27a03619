import type { Design } from "../../features/design.ts";
import type { Fit } from "../../features/experiment.ts";
import { columnShares } from "../../features/importance.ts";
import { designOfFit } from "../../features/layout.ts";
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

/** How strongly each term goes with the class, from 0 to 1. */
export function associations({ spreads, levels, hashed, words }: Statistics, design: Design, fit: Fit) {
  const total = pooled(spreads);
  const correlationRatio = (j: number) => {
    const within = spreads.reduce((sum, own) => sum + own.squares[j], 0);
    return total.squares[j] > 0 ? Math.sqrt(Math.max(0, 1 - within / total.squares[j])) : 0;
  };
  const dense = fit.dense.map(correlationRatio);
  const own = designOfFit(design, fit);
  const isHashed = own.slots.map(({ encoding }) => encoding.kind === "hash");
  // Hashed categories share one table of counts, as all texts do, so each gets an equal part of its association.
  const perHashed = cramersV(hashed, spreads.length) / isHashed.filter(Boolean).length;
  const slots = fit.slots.map((slot, term) => (isHashed[term] ? perHashed : cramersV(levels[slot], spreads.length)));
  const bags = own.bags.map(() => cramersV(words, spreads.length) / own.bags.length);
  const features = [
    ...own.dense.map(({ name }, term) => ({ name, value: dense[term] })),
    ...own.slots.map(({ name }, term) => ({ name, value: slots[term] })).filter((_, term) => !isHashed[term]),
  ];
  const measure = "association with the class (correlation ratio or Cramér's V)";
  const chart = { measure, features: features.sort((a, b) => b.value - a.value).slice(0, 40) };
  return {
    chart: features.length > 0 ? chart : undefined,
    shares: columnShares(own, { dense, slots, bags }),
  };
}
