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
const MAX_LISTED_LEVELS = 2 ** 20;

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

/**
 * What becomes of a long category unless the config says. `plain` lists its levels while the survey can count them, and
 * hashes them past that. `merged` also merges the levels that occur once. `listed` merges as many as it takes to list the rest.
 */
export type LongCategories = "plain" | "merged" | "listed";

/** How a category is encoded. `isCounted` says that the survey counted all its levels. */
export function levelTreatment(
  features: FeaturesConfig,
  long: LongCategories,
  { rows, distinct, isCounted }: { rows: number; distinct: number; isCounted: boolean },
): { minCount: number; hashed: boolean; listed: boolean } {
  const tooLongToList =
    long !== "listed" && features.categories === "auto" && features.minCount === undefined && !isCounted;
  const hashed = features.categories === "hash" || tooLongToList;
  const merges = long !== "plain" && !hashed && distinct > LONG_CATEGORY;
  const rareBelow = long === "listed" && !isCounted ? Math.max(2, Math.ceil(rows / MAX_LISTED_LEVELS)) : 2;
  const minCount = features.minCount ?? (merges ? rareBelow : 1);
  return { minCount, hashed, listed: !hashed || minCount > 1 };
}

/** `countLong` finds the frequent levels of the terms that had too many for the survey. */
export async function levelTerms(
  features: FeaturesConfig,
  facts: LevelFacts[],
  longCategories: LongCategories,
  countLong: (terms: LongTerm[]) => Promise<CountedLevels[]>,
): Promise<UnplacedSlot[]> {
  const terms = facts.map(({ name, sources, counts }) => {
    const size = { rows: counts.rows, distinct: distinctLevels(counts), isCounted: counts.exact !== undefined };
    return { name, sources, distinct: size.distinct, ...levelTreatment(features, longCategories, size) };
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
