// How a Hive table's definition says that its files are read.
import type { Column, StorageDescriptor, Table } from "@aws-sdk/client-glue";
import { quote } from "../../../base/words.ts";
import { areVectorFields } from "../../formats/parquet-schema.ts";
import type { SniffContext } from "../../formats/text-format.ts";
import { matchingColumns } from "../../names.ts";
import { checkDepth, unsupported } from "../metadata.ts";
import type { SchemaColumn } from "../types.ts";

type Reading = SniffContext["reading"];

const BY_PATH = "Name its files with data.path.";

function typeOf(hiveType: string): SchemaColumn["type"] {
  if (/^(tinyint|smallint|int|integer|bigint|float|double|decimal)\b/i.test(hiveType)) return "number";
  if (/^(date|timestamp)/i.test(hiveType)) return "date";
  return /^boolean/i.test(hiveType) ? "boolean" : "category";
}

/** The members of a type such as struct<a:int,b:array<int>>; nothing for another type. */
function membersOf(hiveType: string): Column[] | undefined {
  const inner = /^struct\s*<(.*)>$/is.exec(hiveType)?.[1];
  if (inner === undefined) return undefined;
  const members = [""];
  let depth = 0;
  for (const character of inner) {
    depth += Number("<(".includes(character)) - Number(">)".includes(character));
    if (character === "," && depth === 0) members.push("");
    else members[members.length - 1] += character;
  }
  return members.map((member) => {
    const colon = member.indexOf(":");
    return { Name: member.slice(0, colon).trim().replaceAll("`", ""), Type: member.slice(colon + 1).trim() };
  });
}

export function hiveSchema(name: string, columns: Column[], parents: string[] = []): SchemaColumn[] {
  checkDepth(name, parents);
  return columns.flatMap(({ Name = "", Type = "" }) => {
    const [path, members] = [[...parents, Name], membersOf(Type)];
    if (members && !areVectorFields(members.map((member) => member.Name ?? ""))) return hiveSchema(name, members, path);
    return [{ name: path.join("."), type: typeOf(Type), paths: [path] }];
  });
}

/** Hive takes a character, or its code; Athena keeps escapes such as \t as they were typed. */
function characterOf(text: string): string {
  if (/^\d{1,3}$/.test(text)) return String.fromCharCode(Number(text));
  if (/^\\u[\da-f]{4}$/i.test(text)) return String.fromCharCode(Number.parseInt(text.slice(2), 16));
  if (/^\\[0-7]{3}$/.test(text)) return String.fromCharCode(Number.parseInt(text.slice(1), 8));
  return text === "\\t" ? "\t" : text;
}

const settingsOf = (table: Partial<Table>, storage = table.StorageDescriptor): Record<string, string | undefined> => ({
  ...storage?.Parameters,
  ...storage?.SerdeInfo?.Parameters,
  ...table.Parameters,
});

function textReading(name: string, table: Partial<Table>, isOpenCsv: boolean): Partial<Reading> {
  const settings = settingsOf(table);
  if (Number(settings["skip.footer.line.count"]) > 0) throw unsupported(name, "skip.footer.line.count", BY_PATH);
  if (isOpenCsv && (settings.quoteChar ?? '"') !== '"')
    throw unsupported(name, `the quoteChar ${settings.quoteChar}`, BY_PATH);
  const columns = table.StorageDescriptor?.Columns ?? [];
  const delimiter = characterOf(
    isOpenCsv ? (settings.separatorChar ?? ",") : (settings["field.delim"] ?? settings["serialization.format"] ?? "1"),
  );
  // OpenCSVSerde's columns are declared as strings whatever they hold.
  const typed = columns.filter(({ Type = "" }) => !isOpenCsv || typeOf(Type) !== "category");
  const [escapeCharacter, nullText] = [
    settings[isOpenCsv ? "escapeChar" : "escape.delim"],
    settings["serialization.null.format"],
  ];
  return {
    format: "csv",
    delimiter,
    // Crawlers choose Hive's plain reader for CSV too, although it knows no quotes.
    quotes: isOpenCsv || ",;".includes(delimiter) || settings.areColumnsQuoted === "true",
    header: false,
    skipRows: Number(settings["skip.header.line.count"]) || 0,
    columns: columns.map(({ Name = "" }) => Name),
    types: Object.fromEntries(typed.map(({ Name = "", Type = "" }) => [Name, typeOf(Type)])),
    escape: escapeCharacter && escapeCharacter !== '"' ? characterOf(escapeCharacter) : undefined,
    encoding: settings["serialization.encoding"],
    missing: nullText ? [nullText] : undefined,
  };
}

/** What has to be the same in all partitions. */
export function layoutOf(storage: StorageDescriptor | undefined): string[] {
  const { SerializationLibrary: library = "", Parameters: settings = {} } = storage?.SerdeInfo ?? {};
  return [library, settings["field.delim"] ?? settings.separatorChar ?? ""];
}

/** The reading keys that the definition implies, and for Parquet the columns to look for in each file. */
export function hiveReading(
  name: string,
  table: Partial<Table>,
): { implied: Partial<Reading>; schema?: SchemaColumn[] } {
  const { InputFormat: input = "", SerdeInfo: serde, Columns: columns = [] } = table.StorageDescriptor ?? {};
  const settings = settingsOf(table);
  if (settings["projection.enabled"] === "true") throw unsupported(name, "partition projection", BY_PATH);
  if (settings.transactional === "true") throw unsupported(name, "Hive's transactions");
  if (/Symlink|CloudTrail/.test(input)) throw unsupported(name, `the input format ${quote(input)}`, BY_PATH);
  const library = serde?.SerializationLibrary || input || settings.classification || "";
  if (/parquet/i.test(library)) {
    if (settings["parquet.column.index.access"] === "true")
      throw unsupported(name, "parquet.column.index.access", BY_PATH);
    return { implied: {}, schema: columns.length > 0 ? hiveSchema(name, columns) : undefined };
  }
  if (/LazySimple|OpenCSV|TextInputFormat|^csv$/i.test(library) && columns.length > 0)
    return { implied: textReading(name, table, /OpenCSV/i.test(library)) };
  const renaming = Object.keys(settings).find((key) => key.startsWith("mapping."));
  if (renaming) throw unsupported(name, `the setting ${quote(renaming)}`, BY_PATH);
  if (/json|avro|^$/i.test(library)) return { implied: {} };
  throw unsupported(name, `the SerDe ${quote(library)}`);
}

/** The config's keys win over the catalog's. A trained model's types do too. */
export function mergedReading(implied: Partial<Reading>, own: Reading, isTrained: boolean): Reading {
  const given = Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined));
  const isGiven = (name: string) =>
    Object.keys(own.types ?? {}).some((pattern) => matchingColumns([{ name }], pattern).length > 0);
  const types = Object.entries(isTrained ? {} : (implied.types ?? {})).filter(([name]) => !isGiven(name));
  return {
    ...implied,
    ...given,
    badRows: own.badRows,
    // A header that the config asks for is the line that the catalog would skip.
    ...(own.header && { skipRows: own.skipRows }),
    types: implied.types ? { ...Object.fromEntries(types), ...own.types } : own.types,
    missing: implied.missing ? [...implied.missing, ...(own.missing ?? [])] : own.missing,
  };
}
