import { InputError } from "../../base/errors.ts";
import { count, list, quote, suggest } from "../../base/words.ts";
import type { TargetConfig } from "../../config/features.ts";
import type { TaskKind } from "../../config/schema.ts";
import { distinctLevels, exactLevels, type LevelCounts } from "../../summaries/levels.ts";
import type { NumberStats } from "../../summaries/numbers.ts";
import { entryText, isLevels } from "../../table/cells.ts";
import { fold } from "../../table/names.ts";
import type { Column } from "../../table/types.ts";
import { canonicalLevel } from "../../table/typing/levels.ts";
import type { TargetPlan } from "../experiment.ts";
import { truthOf } from "../truth.ts";
import { MAX_CLASSES, type Survey } from "./survey.ts";

const MAX_NUMBER_CLASSES = 10;

export function countsByLevel(counts: LevelCounts): Map<string, number> | undefined {
  const exact = exactLevels(counts);
  return exact && new Map(Array.from(exact.counts, (rows, entry) => [entryText(exact.levels, entry), rows]));
}

/** By value where all are numbers, else by text. */
export function sortedLevels(levels: Iterable<string>): string[] {
  const sorted = [...levels].sort();
  return sorted.every((level) => Number.isFinite(Number(level)))
    ? sorted.sort((a, b) => Number(a) - Number(b))
    : sorted;
}

/** Before the survey, all that is known of the target is which rows lack it. */
export function plainTarget(config: TargetConfig, column: Column, task: TaskKind | undefined): TargetPlan {
  const holdsText = isLevels(column.type);
  if (holdsText && task === "regression") {
    throw new InputError(
      `Regression needs numbers, but the target ${quote(column.name)} holds text. ` +
        "Choose a classifier (model: logistic), or give the column the type number in data.types.",
    );
  }
  if (holdsText && config.missing === "zero") {
    throw new InputError(`target.missing: zero needs numbers, but ${quote(column.name)} holds text. Remove the key.`);
  }
  return {
    kind: "number",
    column: column.name,
    missingIsZero: config.missing === "zero",
    log1p: false,
    shift: 0,
    scale: 1,
  };
}

export function inferTask(column: Column, survey: Pick<Survey, "labels">): { task: TaskKind; reason: string } {
  const name = quote(column.name);
  if (column.type === "date") return { task: "regression", reason: `${name} holds dates` };
  if (column.type !== "number") return { task: "classification", reason: `${name} holds labels` };
  const [training, test] = survey.labels.map((labels) => countsByLevel(labels)?.keys());
  const distinct = training && test ? new Set([...training, ...test]).size : Infinity;
  return distinct > MAX_NUMBER_CLASSES
    ? { task: "regression", reason: `${name} is a number with over ${MAX_NUMBER_CLASSES} distinct values` }
    : { task: "classification", reason: `${name} is a number with only ${count(distinct, "distinct value")}` };
}

export function numberTarget(
  config: TargetConfig,
  plain: TargetPlan,
  survey: Pick<Survey, "target" | "minTarget">,
  stats: NumberStats,
): TargetPlan {
  const { transform } = config;
  if (transform === "log1p" && survey.minTarget <= -1) {
    throw new InputError(
      `target.transform: log1p needs values above -1, but ${quote(plain.column)} goes down to ${survey.minTarget}. ` +
        "Leave those rows out with data.where, or choose another transform.",
    );
  }
  const { mean, squares, weight } = survey.target;
  const deviation = stats.min < stats.max ? Math.sqrt(squares[0] / weight) : 1;
  const [shift, scale] =
    transform === "standardize" ? [mean[0], deviation] : [transform === "shift" ? stats.min : 0, 1];
  const { column, missingIsZero } = plain;
  return { kind: "number", column, missingIsZero, log1p: transform === "log1p", shift, scale };
}

export function positiveClass(
  config: TargetConfig,
  column: Column,
  classes: string[],
  rows: (name: string) => number,
): string {
  const { positive } = config;
  if (positive === undefined) {
    return classes.find((name) => truthOf(name)) ?? (rows(classes[0]) < rows(classes[1]) ? classes[0] : classes[1]);
  }
  const meansSame = (name: string) =>
    `${name}.` === positive ||
    name === canonicalLevel(positive) ||
    (column.type === "boolean" && truthOf(name) === truthOf(positive)) ||
    (column.type === "number" && Number(name) === Number(positive));
  const found = classes.find((name) => name === positive) ?? classes.find(meansSame);
  if (found !== undefined) return found;
  throw new InputError(
    `target.positive is ${quote(positive)}, which is no class of ${quote(column.name)}. ${suggest(positive, classes)}`,
  );
}

function caseWarnings(classes: string[]): string[] {
  const folded = classes.map(fold);
  const alike = classes.filter((_, i) => folded.indexOf(folded[i]) !== folded.lastIndexOf(folded[i]));
  if (alike.length === 0) return [];
  return [
    `The labels ${list(alike.map(quote))} are separate classes, though some differ only in letter case. If they are the same, spell them alike.`,
  ];
}

/** Of the codes 1 and 2, 1 is positive by default, though 2 most often marks the event. */
function positiveWarnings(config: TargetConfig, [negative, positive, third]: string[]): string[] {
  if (config.positive !== undefined || third !== undefined || !(Number(positive) === 1 && Number(negative) > 1))
    return [];
  return [
    `The positive class is ${quote(positive)}, so probabilities, precision and weights speak of ${quote(positive)}, not of ` +
      `${quote(negative)}. If you mean ${quote(negative)}, set target.positive: ${negative} (--set target.positive=${negative}).`,
  ];
}

export function classTarget(config: TargetConfig, column: Column, survey: Pick<Survey, "labels">) {
  const name = quote(column.name);
  const [training, test] = survey.labels.map(countsByLevel);
  if (!training || !test) {
    throw new InputError(
      `The target ${name} has about ${count(distinctLevels(survey.labels[training ? 1 : 0]), "distinct value")}, and ` +
        `classification allows ${MAX_CLASSES}. If it is a quantity, set task: regression; else choose another target.`,
    );
  }
  const spellings = new Set([...training.keys(), ...test.keys()]);
  const isAlias = (spelling: string) =>
    spelling.endsWith(".") && spellings.has(spelling.slice(0, -1)) && !spelling.endsWith("..");
  const aliases = [...spellings].filter(isAlias).sort();
  const rows = (label: string) =>
    (training.get(label) ?? 0) + (isAlias(`${label}.`) ? (training.get(`${label}.`) ?? 0) : 0);
  let classes = sortedLevels([...spellings].filter((spelling) => !isAlias(spelling)));
  const trained = classes.filter((label) => rows(label) > 0);
  if (trained.length < 2) {
    throw new InputError(
      `The target ${name} is ${quote(trained[0])} in every training row, so there is nothing to tell apart. ` +
        "Check target, data.where and split.test, or set task: regression.",
    );
  }
  if (classes.length === 2) {
    const positive = positiveClass(config, column, classes, rows);
    classes = [...classes.filter((label) => label !== positive), positive];
  } else if (config.positive !== undefined) {
    throw new InputError(
      `target.positive is for two classes, but ${name} has ${classes.length}: ${list(classes.map(quote))}. ` +
        "Remove the key, or make a two-class target with features.derive.",
    );
  }
  const target: TargetPlan = {
    kind: "class",
    column: column.name,
    missingIsZero: config.missing === "zero",
    classes,
    aliases: aliases.map((spelling) => [spelling, classes.indexOf(spelling.slice(0, -1))]),
  };
  const warnings =
    aliases.length > 0 ? [`The labels ${list(aliases.map(quote))} were read without their final full stop.`] : [];
  return {
    target,
    classRows: classes.map(rows),
    warnings: [...warnings, ...caseWarnings(classes), ...positiveWarnings(config, classes)],
  };
}
