import { count } from "../../base/words.ts";
import type { FeaturesConfig } from "../../config/features.ts";
import {
  type CountedLevels,
  distinctLevels,
  exactLevels,
  frequentLevels,
  type LevelCounts,
} from "../../summaries/levels.ts";
import { entryCount } from "../../table/cells.ts";
import type { LevelSource, SlotTerm } from "../design.ts";
import type { LongTerm } from "./long-levels.ts";

/** Past this many levels, `model: auto` merges those that occur once. */
export const LONG_CATEGORY = 100;

/** A category, a bucketed number or a cross, on the training rows. */
export interface LevelFacts {
  name: string;
  sources: LevelSource[];
  counts: LevelCounts;
}

export type UnplacedSlot = Pick<SlotTerm, "name" | "sources" | "encoding">;

function oneHot({ levels, counts }: CountedLevels, rows: number): SlotTerm["encoding"] {
  const otherRows = counts.reduce((rest, own) => rest - own, rows);
  const fullest = counts.reduce((best, own, level) => (own > counts[best] ? level : best), 0);
  const commonest = otherRows > (counts[fullest] ?? 0) ? counts.length : fullest;
  return { kind: "onehot", levels, other: otherRows > 0, commonest };
}

/** `countLong` finds the frequent levels of the terms that had too many for the survey. */
export async function levelTerms(
  features: FeaturesConfig,
  facts: LevelFacts[],
  mergeSingles: boolean,
  countLong: (terms: LongTerm[]) => Promise<CountedLevels[]>,
): Promise<UnplacedSlot[]> {
  const terms = facts.map(({ name, sources, counts }) => {
    const distinct = distinctLevels(counts);
    const tooLongToList = features.categories === "auto" && features.minCount === undefined && !counts.exact;
    const hashed = features.categories === "hash" || tooLongToList;
    const minCount = features.minCount ?? (mergeSingles && !hashed && distinct > LONG_CATEGORY ? 2 : 1);
    return { name, sources, distinct, minCount, hashed, listed: !hashed || minCount > 1 };
  });
  const long = terms.filter((term, i) => term.listed && !facts[i].counts.exact);
  const longLevels = await countLong(long);
  return terms.map((term, i) => {
    const { name, sources } = term;
    if (!term.listed) return { name, sources, encoding: { kind: "hash" } };
    const exact = exactLevels(facts[i].counts);
    const kept = exact ? frequentLevels(exact, term.minCount) : longLevels[long.indexOf(term)];
    return {
      name,
      sources,
      encoding: term.hashed ? { kind: "hash", kept: kept.levels } : oneHot(kept, facts[i].counts.rows),
    };
  });
}

export function describeEncoding({ sources, encoding }: UnplacedSlot): string {
  const prefix = sources[0].buckets ? "bucketed, " : "";
  if (encoding.kind === "hash") return `${prefix}hashed`;
  if (encoding.kind === "rate-buckets") return `${prefix}three buckets by rate`;
  return `${prefix}one-hot, ${count(entryCount(encoding.levels), "level")}${encoding.other ? " and the rest" : ""}`;
}
