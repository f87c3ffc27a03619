import type { ResolvedConfig } from "./schema.ts";

type PathHolder = { path: string[] };

const withPaths = (sections: unknown[]) =>
  sections.filter(
    (section): section is PathHolder => typeof section === "object" && section !== null && "path" in section,
  );

/** Every section of a config that names data files. */
export function pathHolders({ data, split }: ResolvedConfig): PathHolder[] {
  return withPaths([data, data.join, split.test, split.validation]);
}

/** The catalog table or the first path, for names and messages. */
export function dataLabel({ path, table }: PathHolder & { table?: string }): string {
  return table ?? path[0];
}

/** The files of the main table: the data, and those that a split names. */
export function tablePaths({ data, split }: ResolvedConfig): string[] {
  return withPaths([data, split.test, split.validation]).flatMap((holder) => holder.path);
}
