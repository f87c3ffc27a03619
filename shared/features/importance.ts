import type { Design } from "./design.ts";

/** A measure of importance for each of a design's terms, in their order. None is negative. */
export interface TermImportance {
  dense: ArrayLike<number>;
  slots: ArrayLike<number>;
  bags?: ArrayLike<number>;
}

/** Column -> its share of the importance, largest first. A product or cross is divided equally among its columns. */
export function columnShares(design: Design, { dense, slots, bags = [] }: TermImportance): Record<string, number> {
  const totals = new Map<string, number>();
  const add = (sources: { column: string }[], amount = 0) => {
    for (const { column } of sources) totals.set(column, (totals.get(column) ?? 0) + amount / sources.length);
  };
  for (const [term, { factors }] of design.dense.entries())
    add(
      factors.map((input) => design.inputs[input]),
      dense[term],
    );
  for (const [term, { sources }] of design.slots.entries()) add(sources, slots[term]);
  for (const [term, bag] of design.bags.entries()) add([bag], bags[term]);
  const sum = [...totals.values()].reduce((a, b) => a + b, 0);
  // A model that uses no column favours none.
  const shareOf = (amount: number) => (sum > 0 && sum < Infinity ? amount / sum : 1 / totals.size);
  return Object.fromEntries(
    [...totals].map(([column, amount]) => [column, shareOf(amount)] as const).sort((a, b) => b[1] - a[1]),
  );
}
