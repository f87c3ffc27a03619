import { count, list, quote } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { Design } from "../design.ts";
import type { TargetPlan } from "../experiment.ts";
import type { Screened } from "./screen.ts";

export function idleSettings({ features }: ResolvedConfig, { bags, slots }: Design): string[] {
  const hashes = bags.length > 0 || slots.some(({ encoding }) => encoding.kind === "hash");
  return features.hashBits !== undefined && !hashes
    ? ["features.hashBits has no effect, because no column is hashed. Set features.categories to hash, or remove it."]
    : [];
}

export function samePeriodWarnings({ split, target }: ResolvedConfig, { numbers }: Screened): string[] {
  const date = numbers.find(({ column }) => column.type === "date")?.column.name;
  const isRandom = split.time === undefined && typeof split.test === "number" && split.test > 0;
  if (date === undefined || !isRandom || !target) return [];
  return [
    `The date ${quote(date)} is a feature and the test rows were drawn at random, so the score holds for the same ` +
      `period only. To see how the model does on later rows, set split.time to ${quote(date)}.`,
  ];
}

/** For a number whose few values were taken for classes. Counts start at 0 and thin out towards the largest. */
export function countWarnings(target: TargetPlan | undefined, classRows: number[]): string[] {
  if (target?.kind !== "class" || target.classes.length < 3) return [];
  const values = target.classes.map(Number);
  const thinsOut = 4 * classRows[classRows.length - 1] < Math.max(...classRows);
  if (values[0] !== 0 || !values.every(Number.isInteger) || !thinsOut) return [];
  return [
    `${quote(target.column)} looks like a count (0 to ${values.at(-1)}), but was predicted as ${count(values.length, "class", "classes")}. ` +
      "To predict the expected count, set model.loss to poisson.",
  ];
}

/** What `auto` made of the columns, for the result's explanation. */
export function treatmentRemarks({ codes, texts, numbers }: Screened, { bags, slots, inputs }: Design): string[] {
  const dates = new Set(
    [...inputs, ...slots.flatMap(({ sources }) => sources)].filter(({ part }) => part).map(({ column }) => column),
  );
  const phrases = texts.filter(({ column, isGuessed }) => isGuessed && bags.some((bag) => bag.column === column));
  const capped = numbers.filter(
    ({ column, cap }) => cap !== undefined && inputs.some((input) => input.clip && input.column === column.name),
  );
  const told = (names: string[], sentence: string) =>
    names.length > 0 ? [`${sentence}: ${list(names.map(quote))}.`] : [];
  return [
    ...told([...dates], "Dates also enter by their calendar parts"),
    ...told(
      capped.map(({ column }) => column.name),
      "Far-out values are capped, so that single rows cannot sway the model, in",
    ),
    ...told(codes, "Whole numbers whose order says little about the target are used as categories"),
    ...told(
      phrases.map(({ column }) => column),
      "Free text enters by its words",
    ),
  ];
}

export function forgoneWarnings(columns: string[]): string[] {
  if (columns.length === 0) return [];
  return [
    `To stay within limits.maxRounds and limits.maxCost, auto did not use the calendar parts, codes or words of ${list(columns.map(quote))}. Raise the limits for a better model.`,
  ];
}
