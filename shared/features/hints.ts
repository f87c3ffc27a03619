import type { ResolvedConfig } from "../config/schema.ts";
import { isGlob } from "../table/names.ts";
import type { IngestHints } from "../table/types.ts";
import { namesIn, parseExpression } from "./expression/parse.ts";
import { filterOf } from "./filter.ts";

/** What a config tells the readers about the columns. It also refuses a malformed expression before any data is read. */
export function ingestHints({
  data,
  target,
  weight,
  exposure,
  offset,
  features,
  split,
  by,
}: ResolvedConfig): IngestHints {
  const whereOf = (choice: unknown) => (choice as { where?: string } | undefined)?.where;
  const expressions = [
    ["data.where", data.where],
    ["split.test.where", whereOf(split.test)],
    ["split.validation.where", whereOf(split.validation)],
    ...Object.entries(features.derive ?? {}).map(([name, text]) => [`features.derive.${name}`, text]),
  ] as [setting: string, text: string | undefined][];
  const mentioned = [
    target?.column,
    weight,
    exposure,
    offset,
    by,
    data.join?.on,
    split.group,
    split.time,
    typeof split.folds === "object" ? split.folds.column : undefined,
    ...(features.include ?? []),
    ...(features.crosses ?? []).flat(),
    ...expressions.flatMap(([setting, text]) => (text === undefined ? [] : namesIn(parseExpression(text, setting)))),
  ].filter((name) => name !== undefined);
  return {
    named: mentioned.filter((name) => !isGlob(name)),
    wanted: features.include && mentioned,
    unwanted: features.exclude,
    filter: data.where === undefined ? undefined : filterOf(data.where, Object.keys(features.derive ?? {})),
  };
}
