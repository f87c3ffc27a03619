// Which of the table's columns a Parquet file holds, and where.
import type { SchemaTree } from "hyparquet";
import type { Constant, FileFacts, SchemaColumn } from "../lake/types.ts";
import { matchedNames, uniqueNames } from "./naming.ts";
import type { ParquetFile } from "./parquet-file.ts";
import { fieldsOf, type Leaf, leafOf } from "./parquet-schema.ts";
import type { SniffContext } from "./text-format.ts";

/** A column of the table. Without a `node` in the file, it is `constant` in every row. */
export interface Field {
  name: string;
  type: Leaf["type"];
  node?: SchemaTree;
  constant?: Constant;
}

const keyOf = (path: string[]) => path.join("\0");

/** Finds a table's columns by id where the file has ids, and otherwise by name. */
export function fieldFinder({
  root,
}: ParquetFile): (column: Pick<SchemaColumn, "id" | "paths">) => SchemaTree | undefined {
  const nodes = fieldsOf(root);
  const byId = new Map(nodes.map((node) => [node.element.field_id, node]));
  byId.delete(undefined);
  const byPath = new Map(nodes.map((node) => [keyOf(node.path), node]));
  const byFoldedPath = new Map(nodes.map((node) => [keyOf(node.path).toLowerCase(), node]));
  return ({ id, paths }) => {
    if (id !== undefined && byId.size > 0) return byId.get(id);
    return paths.map((path) => byPath.get(keyOf(path)) ?? byFoldedPath.get(keyOf(path).toLowerCase())).find(Boolean);
  };
}

function tableFields(file: ParquetFile, schema: SchemaColumn[], facts: FileFacts): Field[] {
  const find = fieldFinder(file);
  const constants = new Map(facts.constants);
  return schema.map((column) => {
    const { name, type, initial = null } = column;
    if (constants.has(name)) return { name, type, constant: constants.get(name) };
    const node = find(column);
    return node ? { name, ...leafOf(node) } : { name, type, constant: initial };
  });
}

/** The columns of a file on its own, or those of the table that `facts` place it in. */
export function fieldsIn(file: ParquetFile, context: SniffContext, facts?: FileFacts): Field[] {
  const schema = facts && context.schemas?.[facts.schema];
  const fields =
    facts && schema
      ? tableFields(file, schema, facts)
      : file.leaves.map((leaf) => ({ ...leaf, name: leaf.node.path.join(".") }));
  const names = matchedNames(uniqueNames(fields.map(({ name }) => name.trim())), context);
  return fields.map((field, place) => ({ ...field, name: names[place] }));
}
