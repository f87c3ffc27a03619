import * as z from "zod";
import { columnName, oneOrMore } from "./values.ts";

const reading = {
  path: z
    .union([z.string().min(1), z.array(z.string().min(1))])
    .transform((given) => [given].flat())
    .default([])
    .describe(
      "A file, folder, glob or s3:// address, or a list of them. A folder may be a Delta, Iceberg or Hudi table.",
    ),
  table: z
    .string()
    .regex(/^[^.]+\.[^.]+$/, "write it as database.table")
    .optional()
    .describe("A table of the Glue Data Catalog, as database.table, in place of path."),
  version: z
    .union([
      z.number().min(0).refine(Number.isSafeInteger, "write a whole number, and put a long snapshot id in quotes"),
      z.string().regex(/^\d{1,19}$/, "write a Delta version or an Iceberg snapshot id, in digits"),
    ])
    .optional()
    .describe("A Delta version, or an Iceberg snapshot id in quotes. Default: the latest."),
  schemaId: z
    .int()
    .min(0)
    .optional()
    .describe("The Iceberg schema to read with. Default: that of version if it is given, else the current one."),
  members: z.string().min(1).optional().describe("A name or glob for the files to read inside archives. Default: all."),
  requesterPays: z.boolean().optional().describe("Accepts the charges of a requester-pays bucket."),
  anonymous: z.boolean().optional().describe("Reads a public bucket without credentials."),
  format: z
    .enum(["csv", "jsonl", "json", "parquet", "libsvm", "avro", "arrow", "xlsx"])
    .optional()
    .describe("Default: detected."),
  sheet: z.string().min(1).optional().describe("The sheet of a workbook. Default: the only one that has cells."),
  delimiter: z.string().min(1).optional().describe("One character; a space means runs of spaces. Default: detected."),
  quotes: z.boolean().optional().describe("Whether double quotes may enclose a cell. Default: true."),
  escape: z
    .string()
    .optional()
    .describe("The character that escapes quotes, delimiters and line ends; empty for none. Default: detected."),
  header: z.boolean().optional().describe("Whether the first row names the columns. Default: detected."),
  encoding: z.string().optional().describe("Such as utf-8, utf-16le or windows-1252. Default: detected."),
  decimal: z.enum([".", ","]).optional().describe("The decimal mark. Default: detected."),
  dateOrder: z.enum(["dmy", "mdy"]).optional().describe("How to read a date such as 01/02/2024. Default: detected."),
  skipRows: z.int().min(0).optional().describe("Lines to pass over at the top of each file. Default: detected."),
  skipFooter: z.boolean().optional().describe("Whether to leave out totals and notes below the table. Default: true."),
  columns: z.array(columnName).min(1).optional().describe("Names for the columns. Without a header: c1, c2, ..."),
  types: z
    .record(z.string(), z.enum(["number", "category", "boolean", "date", "text"]))
    .optional()
    .describe("Column name or glob -> type. Default: decided on all rows."),
  missing: oneOrMore(z.union([z.string(), z.number()]).transform(String))
    .optional()
    .describe("Spellings of a missing cell, in addition to the usual ones."),
  badRows: z
    .enum(["fail", "skip"])
    .default("fail")
    .describe("A malformed row fails the run, or is counted and listed."),
};

function checkSource({ path, table }: { path: string[]; table?: string }, context: z.RefinementCtx): void {
  if (path.length > 0 === (table === undefined)) return;
  const [key, message] =
    table === undefined
      ? ["path", "name at least one file or folder"]
      : ["table", "it stands in place of path, so keep one of the two"];
  context.addIssue({ code: "custom", path: [key], message });
}

const join = z
  .strictObject({
    ...reading,
    badRows: reading.badRows.describe("As in data, whose value is the default here."),
    on: columnName.describe("The key column, which both tables have. Its values are unique in the joined table."),
    how: z
      .enum(["left", "inner"])
      .default("left")
      .describe("Rows without a partner are kept (left) or dropped (inner)."),
  })
  .superRefine(checkSource);

export const dataSchema = z
  .strictObject({
    ...reading,
    where: z.string().min(1).optional().describe("Keeps the rows for which this expression is true."),
    sample: z.number().gt(0).max(1).optional().describe("Keeps this share of the rows, chosen by split.seed."),
    join: join.optional().describe("A second table, many rows to one. It takes the same reading keys as data."),
  })
  .superRefine(checkSource);

export type DataConfig = z.output<typeof dataSchema>;
/** How to turn files into a table. */
export type ReadingConfig = Omit<DataConfig, "where" | "sample" | "join">;
