import { InputError } from "../base/errors.ts";
import { quote, suggest } from "../base/words.ts";
import type { SchemaKit, SettingsOf } from "../config/values.ts";
import { canonicalLevel } from "../table/typing/levels.ts";

export const classWeightSetting = (z: SchemaKit) => ({
  classWeight: z
    .union([z.literal("balanced"), z.record(z.string(), z.number().positive())])
    .optional()
    .describe("balanced, or class -> weight."),
});

/** The factor on each class's rows. `totals` are the classes' summed row weights in the fit. */
export function classWeightsFor(
  { classWeight = {} }: SettingsOf<typeof classWeightSetting>,
  classes: string[],
  totals: number[],
): number[] {
  if (classWeight === "balanced") {
    const share = totals.reduce((sum, total) => sum + total, 0) / totals.filter((total) => total > 0).length;
    return totals.map((total) => (total > 0 ? share / total : 1));
  }
  const given = new Map(
    Object.entries(classWeight).map(([name, weight]) => [classes.includes(name) ? name : canonicalLevel(name), weight]),
  );
  const unknown = [...given.keys()].find((name) => !classes.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`model.classWeight names ${quote(unknown)}, which is no class. ${suggest(unknown, classes)}`);
  }
  return classes.map((name) => given.get(name) ?? 1);
}
