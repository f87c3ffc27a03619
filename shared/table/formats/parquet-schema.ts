import type { SchemaElement, SchemaTree } from "hyparquet";

/** A column of the table: a field of the file, perhaps inside structs. A list, map or vector counts as one value. */
export interface Leaf {
  node: SchemaTree;
  /** As far as the schema tells. */
  type: "number" | "category" | "boolean" | "date";
}

/** Whether a struct with these fields is a Spark ML vector. */
export const areVectorFields = (names: string[]): boolean => names.join() === "type,size,indices,values";

export const annotationOf = (element: SchemaElement): string =>
  element.logical_type?.type ?? element.converted_type ?? "";

const STORED_BYTES: Record<string, number | undefined> = { INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8 };

/** Of a plain value. Booleans and byte arrays have no such number. */
export const storedBytes = ({ type = "BYTE_ARRAY", type_length: length }: SchemaElement): number | undefined =>
  type === "FIXED_LEN_BYTE_ARRAY" ? length : STORED_BYTES[type];

export const isNested = ({ children, element }: SchemaTree): boolean =>
  children.length > 0 || element.repetition_type === "REPEATED";

function isStruct({ children, element }: SchemaTree): boolean {
  return children.length > 0 && annotationOf(element) === "" && element.repetition_type !== "REPEATED";
}

export function isSparkVector(node: SchemaTree): boolean {
  return isStruct(node) && areVectorFields(node.children.map(({ element }) => element.name));
}

export function leafOf(node: SchemaTree): Leaf {
  const { type = "" } = node.element;
  const annotation = annotationOf(node.element);
  if (isNested(node)) return { node, type: "category" };
  if (/^(DATE|TIMESTAMP)/.test(annotation) || type === "INT96") return { node, type: "date" };
  if (type === "BOOLEAN") return { node, type: "boolean" };
  const isBytes = type.endsWith("BYTE_ARRAY") && !["DECIMAL", "FLOAT16", "INTERVAL"].includes(annotation);
  return { node, type: isBytes ? "category" : "number" };
}

/** A `legacy` model was trained on the four fields of a Spark vector. */
export function leavesOf({ children }: SchemaTree, legacy: boolean): Leaf[] {
  return children.flatMap((node) =>
    isStruct(node) && (legacy || !isSparkVector(node)) ? leavesOf(node, legacy) : [leafOf(node)],
  );
}

/** The fields at any depth that are not inside a list or a map. */
export function fieldsOf({ children }: SchemaTree): SchemaTree[] {
  return children.flatMap((node) => [node, ...(isStruct(node) ? fieldsOf(node) : [])]);
}

/** The nodes that have column chunks, in the order of those. */
export function primitivesOf(node: SchemaTree): SchemaTree[] {
  return node.element.type ? [node] : node.children.flatMap(primitivesOf);
}

/** The definition and repetition levels at which a node is present. */
export interface Levels {
  maxLevel: number;
  maxRepetition: number;
}

/** A node that has column chunks. */
export interface Primitive extends Levels {
  node: SchemaTree;
}

/** Of the nodes at any depth. */
export function levelsBelow(
  parent: SchemaTree,
  above: Levels = { maxLevel: 0, maxRepetition: 0 },
): [SchemaTree, Levels][] {
  return parent.children.flatMap((node) => {
    const { repetition_type: repetition } = node.element;
    const maxLevel = above.maxLevel + Number(repetition !== "REQUIRED");
    const levels = { maxLevel, maxRepetition: above.maxRepetition + Number(repetition === "REPEATED") };
    return [[node, levels], ...levelsBelow(node, levels)];
  });
}

export const holdsVariant = (node: SchemaTree): boolean =>
  annotationOf(node.element) === "VARIANT" || node.children.some(holdsVariant);
