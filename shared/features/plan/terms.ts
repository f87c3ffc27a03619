// From the facts about the columns to the terms of a design, in each form.
import type { ResolvedConfig } from "../../config/schema.ts";
import { entryCount } from "../../table/cells.ts";
import { type Design, listedWidth, type NumberInput } from "../design.ts";
import type { Fit, FitParts, RowPlan } from "../experiment.ts";
import { layOut, ownWidth, type Terms } from "../layout.ts";
import type { UnplacedSlot } from "./level-terms.ts";
import { MAX_FEATURES, tooManyLevels } from "./long-levels.ts";
import { numberTerms, rawTerms } from "./number-terms.ts";
import type { Screened } from "./screen.ts";

export const DEFAULT_HASH_BITS = 20;
/** Trees isolate each of this many values by thresholds alone, so a code with no more stays a number for them. */
const FEW_LEVELS = 16;

type OwnTerms = Pick<Terms, "inputs" | "dense" | "slots" | "bags">;

const isCode = ({ codes }: Screened, { sources }: UnplacedSlot) =>
  sources.length === 1 && codes.includes(sources[0].column);

/** A code is only a category here, and so is each part of a date. */
export function scaledTerms(
  config: ResolvedConfig,
  screened: Screened,
  slots: UnplacedSlot[],
  choosesTransforms: boolean,
): OwnTerms {
  const { features } = config;
  const quantities = screened.numbers.filter(({ column }) => !screened.codes.includes(column.name));
  const addLogs = choosesTransforms && features.numbers === undefined && features.polynomial === undefined;
  // Words share their range with hashed categories, so they are listed only where nothing is hashed.
  const isListed =
    features.hashBits === undefined &&
    slots.every(({ encoding }) => encoding.kind !== "hash") &&
    screened.texts.every(({ words, vector }) => words ?? vector);
  let start = 0;
  const bags = screened.texts.map(({ column, words, vector }) => {
    if (vector) {
      start += vector.length;
      return { column, vector: { ...vector, start: isListed ? start - vector.length : undefined } };
    }
    if (!isListed || !words) return { column };
    start += entryCount(words);
    return { column, vocabulary: { words, start: start - entryCount(words) } };
  });
  return {
    ...numberTerms(config, quantities, addLogs),
    slots: slots.filter(({ sources }) => sources[0].part !== "dayofyear"),
    bags,
  };
}

/** The parts of a date are numbers here, and a code is both a number and a category. */
export function binnedTerms(config: ResolvedConfig, screened: Screened, slots: UnplacedSlot[]): OwnTerms {
  const { inputs, dense } = rawTerms(config, screened.numbers);
  const categories: UnplacedSlot[] = [];
  for (const slot of slots) {
    const [{ column, part }] = slot.sources;
    if (part) dense.push({ name: slot.name, factors: [inputs.push({ column, part }) - 1] });
    else if (!isCode(screened, slot)) categories.push(slot);
    else if (ownWidth(slot) > FEW_LEVELS) categories.push({ ...slot, name: `category(${column})` });
  }
  return { inputs, dense, slots: categories, bags: [] };
}

export function designOf({ features }: ResolvedConfig, { derive, exposure, offset }: RowPlan, terms: OwnTerms): Design {
  if (terms.slots.reduce((sum, slot) => sum + ownWidth(slot), 0) > MAX_FEATURES) {
    const [widest] = terms.slots.toSorted((a, b) => ownWidth(b) - ownWidth(a));
    throw tooManyLevels(widest.name, ownWidth(widest));
  }
  const listed = terms.bags.reduce((sum, bag) => sum + listedWidth(bag), 0);
  return layOut({ derive, exposure, offset, ...terms }, listed || 2 ** (features.hashBits ?? DEFAULT_HASH_BITS));
}

const listsEveryLevel = ({ encoding }: UnplacedSlot) =>
  encoding.kind === "hash" ? !encoding.kept : encoding.kind === "onehot" && !encoding.other;

/**
 * Adds the terms of folds that were fitted on their own rows to those of the final fit. A fold shares a final term where
 * that gives it the same features: a column without gaps needs no fill, and a level that it has not seen gets no weight.
 */
export function withFoldTerms(
  final: OwnTerms,
  folds: (FitParts & { terms: OwnTerms })[],
  hasGaps: (column: string) => boolean,
): { terms: OwnTerms; folds: Fit[] } {
  const terms = { ...final, inputs: [...final.inputs], dense: [...final.dense], slots: [...final.slots] };
  const inputKey = (input: NumberInput) => JSON.stringify({ ...input, fill: hasGaps(input.column) ? input.fill : 0 });
  const inputs = new Map(terms.inputs.map((input, index) => [inputKey(input), index]));
  const dense = new Map(terms.dense.map(({ factors }, index) => [factors.join(), index]));
  const indexIn = <Item>(known: Map<string, number>, key: string, items: Item[], item: Item) =>
    known.get(key) ?? (known.set(key, items.push(item) - 1).get(key) as number);
  const ascending = (indexes: number[]) => indexes.sort((a, b) => a - b);
  const fits = folds.map(({ terms: own, ...parts }) => {
    const placed = own.inputs.map((input) => indexIn(inputs, inputKey(input), terms.inputs, input));
    const ownDense = own.dense.map(({ name, factors }) => {
      const term = { name, factors: factors.map((input) => placed[input]) };
      return indexIn(dense, term.factors.join(), terms.dense, term);
    });
    const slots = own.slots.map((slot, index) =>
      listsEveryLevel(slot) && listsEveryLevel(final.slots[index]) ? index : terms.slots.push(slot) - 1,
    );
    return { ...parts, dense: ascending(ownDense), slots: ascending(slots) };
  });
  return { terms, folds: fits };
}
