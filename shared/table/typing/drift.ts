import { type Evidence, NUMBERS, total } from "./evidence.ts";

/** Only true and false, and 1 and 0. Beside other words, such as yes and no, a 0 may be a third answer. */
export function isMixedBoolean(evidence: Evidence): boolean {
  const { true: yes = [], false: no = [] } = evidence.examples;
  const words = [...yes, ...no];
  const isPlain = words.length > 0 && words.every(({ text }) => /^(true|false)$/i.test(text.trim()));
  return isPlain && !evidence.nonBinary && total(evidence, "true", "false", ...NUMBERS) === evidence.present;
}

/** Nothing but numbers with decimal points. Whole numbers that are stored as text are more often codes. */
export function areDecimals(evidence: Evidence): boolean {
  const decimals = total(evidence, "point", "pointOrGroup");
  return evidence.fractional && decimals > 0 && decimals + total(evidence, "integer", "filler") === evidence.present;
}
