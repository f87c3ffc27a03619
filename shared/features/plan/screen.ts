import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import type { ResolvedConfig, TaskKind } from "../../config/schema.ts";
import { distinctLevels } from "../../summaries/levels.ts";
import { isVector } from "../../table/sparse.ts";
import type { Dictionary } from "../../table/types.ts";
import type { VectorElements } from "../design.ts";
import type { Examined } from "./examine.ts";
import { type LevelFacts, LONG_CATEGORY } from "./level-terms.ts";
import type { FeatureNeeds } from "./needs.ts";
import type { NumberFacts } from "./number-terms.ts";
import { FEEDS_TARGET, type Roles } from "./roles.ts";
import { looksLikeKey, unrepeatedReason } from "./usable.ts";

type Needs = Pick<FeatureNeeds, "form" | "usesConstants"> & { task: TaskKind; automatic: boolean };

const CONSTANT = "constant";
const ROW_NUMBER = "a row number or identifier; features.include can name it";
const EMPTY = "no values";
/** What the config itself asked for needs no warning. */
const ASKED_FOR = /^(in|not in) features\.|features\.maxMissing/;

/** The columns that remain once their values are known. */
export interface Screened {
  numbers: NumberFacts[];
  levels: LevelFacts[];
  /** Sparse vectors are among them. `isGuessed` marks a category that is used as a text. */
  texts: { column: string; words?: Dictionary; vector?: VectorElements; isGuessed: boolean }[];
  /** Those of `numbers` that are among `levels` too. */
  codes: string[];
  leftOut: Map<string, string>;
  missingShare: Map<string, number>;
  warnings: string[];
}

function missingReason(share: number, { features }: ResolvedConfig): string | undefined {
  if (share > features.maxMissing) return "more missing cells than features.maxMissing allows";
  return share === 1 ? EMPTY : undefined;
}

function numberReason(
  { stats, fill }: NumberFacts,
  share: number,
  config: ResolvedConfig,
  needs: Needs,
): string | undefined {
  // A column of one value still varies if its gaps stay gaps, or are filled with another value.
  const isConstant = stats.min === stats.max && (share === 0 || (needs.form === "scaled" && fill === stats.min));
  const isUseful = needs.usesConstants && stats.min !== 0;
  return missingReason(share, config) ?? (isConstant && !isUseful ? CONSTANT : undefined);
}

function repetitionOf(counts: LevelFacts["counts"]) {
  const distinct = distinctLevels(counts) - Math.sign(counts.missing);
  return { present: counts.rows - counts.missing, distinct, textBytes: counts.textBytes };
}

function levelReason({ sources, counts }: LevelFacts, isNamed: boolean, config: ResolvedConfig, needs: Needs) {
  const levels = distinctLevels(counts);
  const reason = missingReason(counts.missing / counts.rows, config) ?? (levels === 1 ? CONSTANT : undefined);
  if (reason || isNamed || sources.length > 1 || sources[0].buckets) return reason;
  const repetition = repetitionOf(counts);
  const swampsDistances = needs.task === "clustering" && needs.automatic && repetition.distinct > LONG_CATEGORY;
  return (
    unrepeatedReason(repetition) ??
    (swampsDistances ? `over ${LONG_CATEGORY} levels, too many to cluster by` : undefined)
  );
}

function leftOutWarnings(roles: Roles, leftOut: Map<string, string>): string[] {
  const byReason = new Map<string, string[]>();
  for (const [name, reason] of leftOut) {
    const guardsTarget = reason.startsWith("derived") || reason === FEEDS_TARGET;
    const isExpected = roles.leftOut.has(name) && !roles.named.has(name) && !guardsTarget;
    if (!isExpected && !ASKED_FOR.test(reason)) byReason.set(reason, [...(byReason.get(reason) ?? []), name]);
  }
  return [...byReason].map(([reason, names]) => `Left out of the features (${reason}): ${list(names.map(quote), 20)}.`);
}

function numberWarnings(roles: Roles, all: NumberFacts[], numbers: NumberFacts[]): string[] {
  const infinite = all.filter(({ stats }) => stats.infinite > 0);
  const keys = numbers.filter(({ column, stats }) => !roles.named.has(column.name) && looksLikeKey(column.name, stats));
  const cells = infinite.map(
    ({ column, stats }) => `${count(stats.infinite, "training row")} of ${quote(column.name)}`,
  );
  return [
    ...(cells.length > 0 ? [`Infinite values were treated as missing, in ${list(cells)}.`] : []),
    ...keys.map(
      ({ column }) =>
        `${quote(column.name)} is a feature but looks like an identifier. If it is one, add it to features.exclude.`,
    ),
  ];
}

export function screen(config: ResolvedConfig, needs: Needs, roles: Roles, examined: Examined): Screened {
  const { rowNumbers, vocabularies } = examined.discoveries;
  const leftOut = new Map(roles.leftOut);
  const missingShare = new Map<string, number>();
  const isKept = (name: string, share: number, reason: string | undefined) => {
    missingShare.set(name, share);
    if (reason) leftOut.set(name, reason);
    return !reason;
  };
  const numbers = examined.numbers.filter((facts) => {
    const { name } = facts.column;
    const share = 1 - facts.stats.count / examined.trainingRows;
    const isRowNumber =
      rowNumbers.includes(name) && !roles.named.has(name) && roles.candidates.length > rowNumbers.length;
    return isKept(name, share, numberReason(facts, share, config, needs) ?? (isRowNumber ? ROW_NUMBER : undefined));
  });
  const kept = new Set(numbers.map(({ column }) => column.name));
  const codes = examined.discoveries.codes.filter((name) => kept.has(name));
  const texts: Screened["texts"] = roles.candidates
    .filter(({ type }) => type === "text")
    .map(({ name }) => ({ column: name, words: vocabularies.get(name), isGuessed: false }));
  const levels = examined.levels.filter((facts) => {
    const { name, sources, counts } = facts;
    const share = counts.missing / counts.rows;
    // The parts of a date and the levels of a code follow their number column.
    if (sources[0].part) return kept.has(sources[0].column) && distinctLevels(counts) > 1 + Math.sign(counts.missing);
    if (examined.discoveries.codes.includes(name)) return kept.has(name);
    const words = vocabularies.get(name);
    if (words && !missingReason(share, config) && unrepeatedReason(repetitionOf(counts))) {
      texts.push({ column: name, words, isGuessed: true });
      missingShare.set(name, share);
      return false;
    }
    return isKept(name, share, levelReason(facts, roles.named.has(name), config, needs));
  });
  for (const { name, length = 0, sparse = false } of roles.candidates.filter(isVector))
    texts.push({ column: name, vector: { length, isLibsvm: sparse }, isGuessed: false });
  if (needs.form === "binned") {
    for (const { column, vector } of texts.splice(0))
      leftOut.set(
        column,
        vector ? "a sparse vector, which this model cannot use" : "text, whose words this model cannot use",
      );
  }
  const quantities = numbers.filter(({ column }) => !codes.includes(column.name));
  const warnings = [...leftOutWarnings(roles, leftOut), ...numberWarnings(roles, examined.numbers, quantities)];
  return { numbers, levels, texts, codes, leftOut, missingShare, warnings };
}

export const hasFeatures = ({ numbers, levels, texts }: Screened) => numbers.length + levels.length + texts.length > 0;

export function noFeatures({ leftOut }: Screened): InputError {
  const reasons = [...leftOut].map(([name, reason]) => `${quote(name)} (${reason})`);
  return new InputError(
    `No column is left to be a feature: ${list(reasons)}. Check features.include and features.exclude, and that the delimiter was read correctly.`,
  );
}
