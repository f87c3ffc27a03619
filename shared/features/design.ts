import { quote } from "../base/words.ts";
import { entryCount, entryText } from "../table/cells.ts";
import { elementName } from "../table/names.ts";
import type { Dictionary } from "../table/types.ts";
import type { CalendarPart } from "./expression/calendar.ts";

/** A number column on its way into the design: filled, then clipped, then perhaps logged. */
export interface NumberInput {
  column: string;
  /** In the column's own units. Without it, a missing or infinite cell is NaN. */
  fill?: number;
  clip?: [low: number, high: number];
  /** A part of a date, in place of the date. */
  part?: CalendarPart;
  /** sign(x) ln(1 + |x|) */
  log?: boolean;
  /** A 0/1 column, which is never scaled. */
  indicator?: boolean;
}

/** One dense feature: the product of these inputs, by index. A plain column has one factor. */
export interface DenseTerm {
  name: string;
  factors: number[];
}

/** Where a level comes from. A missing cell is the empty level. */
export interface LevelSource {
  column: string;
  /** A number's level is its bucket: floor(ln(x)^2) above 2, else the integer part. */
  buckets?: boolean;
  /** A part of a date, in place of the date. */
  part?: CalendarPart;
}

/** Feature `first + i` stands for `levels[i]`, and `first + levels.length`, if `other`, for all the rest. */
export interface OneHot {
  kind: "onehot";
  levels: Dictionary;
  /** Without it, a level that is not listed sets no feature. */
  other: boolean;
  /** The index of the commonest level, which is the reference of an unpenalised fit. */
  commonest: number;
}

/** Levels fall among the design's hashed features. */
export interface Hashed {
  kind: "hash";
  /** Where rare levels are merged: the levels that are hashed as themselves. */
  kept?: Dictionary;
}

/** `levels[i]` sets feature `first + buckets[i]`: its share of negatives is under 30%, 30 to 70%, or over 70%. */
export interface RateBuckets {
  kind: "rate-buckets";
  levels: Dictionary;
  buckets: Uint8Array;
  /** The bucket of rare and unseen levels. */
  otherBucket: number;
}

/** A category, or a cross of several: each row sets at most one of its features to 1. */
export interface SlotTerm {
  name: string;
  sources: LevelSource[];
  encoding: OneHot | Hashed | RateBuckets;
  /** Its features are `first .. first + width`. All hashed terms and bags have the same range. */
  first: number;
  width: number;
}

export interface VectorElements {
  length: number;
  /** Element `i` is feature `first + start + i`. Without this, indexes are hashed. */
  start?: number;
  /** Its elements are named as `f7`, not as `f[7]`. */
  isLibsvm: boolean;
}

/** A text, whose every word adds 1 to a feature, or a sparse vector. All of them share one range of features. */
export interface BagTerm {
  column: string;
  /** Word `i` is feature `first + start + i`, and other words are ignored. Without this, words are hashed. */
  vocabulary?: { words: Dictionary; start: number };
  vector?: VectorElements;
  first: number;
  width: number;
}

/**
 * The fitted transform from columns to features, before scaling. Features are numbered: the dense terms, then the
 * slots that have features of their own, then the hashed range.
 */
export interface Design {
  /** In order: a later one may use an earlier one. */
  derive: { name: string; expression: string }[];
  inputs: NumberInput[];
  dense: DenseTerm[];
  slots: SlotTerm[];
  bags: BagTerm[];
  /** The columns of the config keys with these names. */
  exposure?: string;
  offset?: string;
  /** The number of features. */
  width: number;
}

export const MISSING_LEVEL = "(missing)";
export const OTHER_LEVEL = "(other)";
/** Joins the levels of a cross. */
export const CROSS_SEPARATOR = "\u001f";
const RATE_BUCKETS = ["(under 30% negative)", "(30 to 70% negative)", "(over 70% negative)"];

export function levelName(level: string): string {
  return level
    .split(CROSS_SEPARATOR)
    .map((part) => part || MISSING_LEVEL)
    .join("*");
}

/** Such as `AGEP`, `a*b`, `ST=10`, `review:tasty` or `hash#123`. */
export function featureName(design: Design, feature: number): string {
  if (feature < design.dense.length) return design.dense[feature].name;
  for (const { name, encoding, first, width } of design.slots) {
    const index = feature - first;
    if (index < 0 || index >= width) continue;
    if (encoding.kind === "hash") return `hash#${index}`;
    if (encoding.kind === "rate-buckets") return `${name}=${RATE_BUCKETS[index]}`;
    return `${name}=${index < entryCount(encoding.levels) ? levelName(entryText(encoding.levels, index)) : OTHER_LEVEL}`;
  }
  const index = feature - design.bags[0].first;
  const bag = design.bags.findLast(({ vocabulary, vector }) => ((vocabulary ?? vector)?.start ?? Infinity) <= index);
  if (bag?.vector) {
    const element = index - (bag.vector.start ?? 0);
    return bag.vector.isLibsvm ? `${bag.column}${element}` : elementName(bag.column, element);
  }
  if (!bag?.vocabulary) return `hash#${index}`;
  return `${bag.column}:${entryText(bag.vocabulary.words, index - bag.vocabulary.start)}`;
}

/** For messages. */
export const bagLabel = ({ column, vector }: BagTerm) =>
  `the ${vector ? "sparse vector" : "text column"} ${quote(column)}`;

/** The features that a bag has to itself; none if it is hashed. */
export function listedWidth({ vocabulary, vector }: Pick<BagTerm, "vocabulary" | "vector">): number {
  if (vector) return vector.start === undefined ? 0 : vector.length;
  return vocabulary ? entryCount(vocabulary.words) : 0;
}

/** Whether scaling applies to a dense term: it does unless all its factors are indicators. */
export function isScaled(design: Design, term: DenseTerm): boolean {
  return term.factors.some((input) => !design.inputs[input].indicator);
}

/** The columns, derived ones among them, that the terms, the exposure and the offset read. */
export function termColumns(design: Design): string[] {
  const sources = [...design.inputs, ...design.slots.flatMap((slot) => slot.sources), ...design.bags];
  const columns = [...sources.map((source) => source.column), design.exposure, design.offset];
  return [...new Set(columns.filter((column) => column !== undefined))];
}
