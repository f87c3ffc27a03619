const TRUTHS = new Map([
  ...["true", "t", "yes", "y", "1"].map((spelling) => [spelling, true] as const),
  ...["false", "f", "no", "n", "0"].map((spelling) => [spelling, false] as const),
]);

/** What a word in a config means for a boolean column, if anything. */
export function truthOf(text: string): boolean | undefined {
  return TRUTHS.get(text.trim().toLowerCase());
}
