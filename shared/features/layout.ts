import { entryCount } from "../table/cells.ts";
import type { BagTerm, Design, SlotTerm } from "./design.ts";
import type { Fit } from "./experiment.ts";

export interface Terms extends Pick<Design, "derive" | "exposure" | "offset" | "inputs" | "dense"> {
  slots: Omit<SlotTerm, "first" | "width">[];
  bags: Omit<BagTerm, "first" | "width">[];
}

export function ownWidth({ encoding }: Terms["slots"][number]): number {
  if (encoding.kind === "hash") return 0;
  return encoding.kind === "onehot" ? entryCount(encoding.levels) + Number(encoding.other) : 3;
}

/** The width of the range that hashed categories and texts share. */
export function hashedWidth({ slots, bags }: Design): number {
  return (bags[0] ?? slots.find(({ encoding }) => encoding.kind === "hash"))?.width ?? 0;
}

/** Numbers the features of these terms. */
export function layOut(terms: Terms, hashWidth: number): Design {
  const hashed = {
    first: terms.slots.reduce((sum, slot) => sum + ownWidth(slot), terms.dense.length),
    width: hashWidth,
  };
  let next = terms.dense.length;
  const slots = terms.slots.map((slot) => {
    if (slot.encoding.kind === "hash") return { ...slot, ...hashed };
    next += ownWidth(slot);
    return { ...slot, first: next - ownWidth(slot), width: ownWidth(slot) };
  });
  const bags = terms.bags.map((bag) => ({ ...bag, ...hashed }));
  const usesHash = bags.length > 0 || slots.some(({ encoding }) => encoding.kind === "hash");
  return { ...terms, slots, bags, width: hashed.first + (usesHash ? hashWidth : 0) };
}

export function usesAllTerms(design: Design, fit: Fit): boolean {
  return fit.dense.length === design.dense.length && fit.slots.length === design.slots.length;
}

/** The design with only the terms of one fit. Its features are `fitFeatures(design, fit)`, in that order. */
export function designOfFit(design: Design, fit: Fit): Design {
  const dense = fit.dense.map((term) => design.dense[term]);
  const used = [...new Set(dense.flatMap(({ factors }) => factors))].sort((a, b) => a - b);
  const renumbered = new Map(used.map((input, index) => [input, index]));
  const terms = {
    ...design,
    inputs: used.map((input) => design.inputs[input]),
    dense: dense.map(({ name, factors }) => ({
      name,
      factors: factors.map((input) => renumbered.get(input) as number),
    })),
    slots: fit.slots.map((slot) => design.slots[slot]),
    bags: design.bags,
  };
  return layOut(terms, hashedWidth(design));
}
