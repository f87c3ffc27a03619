// For `plan`: from the experiment on a sample to that on all rows.
import type { ResolvedConfig, TaskKind } from "../../config/schema.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Rounds } from "../../pass/rounds.ts";
import { distinctLevels, exactLevels, type LevelCounts } from "../../summaries/levels.ts";
import { holdsNumbers } from "../../table/cells.ts";
import type { Block, Column } from "../../table/types.ts";
import { type Design, listedWidth, type SlotTerm } from "../design.ts";
import type { ExampleSource } from "../experiment.ts";
import { exactLevelLimit } from "./examine.ts";
import { type LongCategories, levelTreatment } from "./level-terms.ts";
import { expectedLevelCounting } from "./long-levels.ts";
import { surveyTask } from "./survey.ts";
import { DEFAULT_HASH_BITS } from "./terms.ts";

/** For a category of which no sample tells. */
const ASSUMED_LEVELS = 30;
const NO_LEVELS = { bytes: new Uint8Array(0), offsets: Uint32Array.of(0) };

/**
 * The levels that would have `minCount` rows among `growth` times as many, by Heaps' law. The share of levels that occur
 * once is the law's exponent at the sample's size.
 */
export function levelsAt(counts: LevelCounts, growth: number, minCount = 1): number {
  const distinct = distinctLevels(counts);
  const singletons = exactLevels(counts)?.counts.filter((rows) => rows === 1).length ?? distinct;
  const exponent = singletons / distinct;
  // The exponent falls as the data grows, so for the rarest levels its square stands for it.
  const all = distinct * growth ** (exponent ** 2);
  // A level reaches minCount rows about where it would turn up twice in a (minCount - 1)th of the rows.
  const common = minCount > 1 ? (distinct - singletons) * (growth / (minCount - 1)) ** exponent : all;
  return Math.ceil(Math.min(all, common));
}

/** Numbers the features of slots whose widths are given, and not those of their lists of levels. */
function withWidths(design: Design, slots: SlotTerm[], { features }: ResolvedConfig): Design {
  const isHashed = ({ encoding }: SlotTerm) => encoding.kind === "hash";
  let next = design.dense.length;
  const placed = slots.map((slot) => {
    next += isHashed(slot) ? 0 : slot.width;
    return { ...slot, first: next - slot.width };
  });
  const usesHash = design.bags.length > 0 || slots.some(isHashed);
  const listedWords = design.bags.find((bag) => listedWidth(bag) > 0)?.width;
  const hashed = { first: next, width: usesHash ? (listedWords ?? 2 ** (features.hashBits ?? DEFAULT_HASH_BITS)) : 0 };
  return {
    ...design,
    slots: placed.map((slot) => (isHashed(slot) ? { ...slot, ...hashed } : slot)),
    bags: design.bags.map((bag) => ({ ...bag, ...hashed })),
    width: next + hashed.width,
  };
}

/** The widths that a sample's design would have on `growth` times the rows, and the passes that its longer categories add. */
export async function grownDesign(
  rounds: Rounds,
  config: ResolvedConfig,
  sample: { source: ExampleSource; blocks: Block[]; long: LongCategories },
  growth: number,
): Promise<{ design: Design; passes: ExpectedPass[] }> {
  const { source, blocks, long } = sample;
  const design = await rounds.load(source.design);
  if (growth <= 1) return { design, passes: [] };
  const slots = design.slots.map(({ sources }) => sources);
  const onlyLevels = { numbers: [], ordered: [], meanOnly: true, countClasses: false, maxLevels: Infinity };
  const survey = await rounds.pass({
    task: surveyTask,
    params: { ...onlyLevels, columns: source.columns, rows: source.rows, slots },
    units: blocks,
    label: "counting the sample's levels",
    reads: "other",
    size: () => ({ bytes: 0, seconds: 0 }),
  });
  const limit = exactLevelLimit(config.features, slots.length);
  const uncounted: number[] = [];
  const grown = design.slots.map((slot, index): SlotTerm => {
    const counts = survey.slots[index];
    const distinct = levelsAt(counts, growth);
    const size = { rows: growth * counts.rows, distinct, isCounted: distinct <= limit };
    const { minCount, hashed, listed } = levelTreatment(config.features, long, size);
    if (listed && !size.isCounted) uncounted.push(distinct);
    if (slot.encoding.kind === "rate-buckets") return slot;
    if (hashed) return { ...slot, encoding: { kind: "hash" } };
    return { ...slot, width: Math.max(slot.width, levelsAt(counts, growth, minCount)) };
  });
  return { design: withWidths(design, grown, config), passes: expectedLevelCounting(uncounted) };
}

/** A design from the types of the columns alone, where no sample can be used. */
export function assumedDesign(config: ResolvedConfig, columns: Column[]): Design {
  const numbers = columns.filter(holdsNumbers);
  const encoding: SlotTerm["encoding"] =
    config.features.categories === "hash"
      ? { kind: "hash" }
      : { kind: "onehot", levels: NO_LEVELS, other: true, commonest: 0 };
  const slots = columns
    .filter(({ type }) => type === "category")
    .map(({ name }) => ({ name, sources: [{ column: name }], encoding, first: 0, width: ASSUMED_LEVELS }));
  const terms = {
    derive: [],
    inputs: numbers.map(({ name }) => ({ column: name, fill: 0 })),
    dense: numbers.map(({ name }, input) => ({ name, factors: [input] })),
    bags: columns
      .filter(({ type }) => type === "text" || type === "vector")
      .map(({ name }) => ({ column: name, first: 0, width: 0 })),
  };
  return withWidths({ ...terms, slots: [], width: 0 }, slots, config);
}

export function assumedTask(target: Column | undefined): TaskKind {
  return target?.type === "number" || target?.type === "date" ? "regression" : "classification";
}
