import type { ResolvedConfig } from "../../config/schema.ts";
import type { SchemaKit, SettingsOf } from "../../config/values.ts";

export const settings = (z: SchemaKit) => ({
  k: z.oneOrMore(z.int().min(1)).optional().describe("k-means: the number of clusters. Default: 1 to 10."),
  iterations: z.oneOrMore(z.int().min(1)).optional().describe("k-means: the most steps allowed."),
});

export type KmeansSettings = SettingsOf<typeof settings>;

export function conflict({ features, model }: ResolvedConfig<KmeansSettings>): string | undefined {
  const lists = { "features.pca": features.pca, "model.iterations": model.iterations };
  const [key] = Object.entries(lists).find(([, values]) => new Set(values).size > 1) ?? [];
  return key && `k-means cannot search ${key}, because its errors compare only values of k. Give one number.`;
}
