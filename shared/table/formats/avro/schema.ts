// Libraries for Avro refuse names and defaults that real writers emit, and put no bound on what a damaged file allocates.
import { TooDeep } from "../../files/damage.ts";
import { MAX_DEPTH } from "../../limits.ts";
import type { Cursor } from "./cursor.ts";

export interface Definition {
  type: Schema;
  name?: string;
  namespace?: string;
  fields?: { name: string; type: Schema }[];
  symbols?: string[];
  items?: Schema;
  values?: Schema;
  size?: number;
  logicalType?: string;
  scale?: number;
  "spark.sql.catalyst.type"?: string;
}

/** As JSON spells it: a type's name, a union or a definition. */
export type Schema = string | Schema[] | Definition;

export type ValueReader = (cursor: Cursor, depth: number) => unknown;

/** Gives the meaning of a logical type's stored values, if it knows the type. */
export type Converter = (definition: Definition) => ((stored: unknown) => unknown) | undefined;

export interface AvroType {
  /** The name of a primitive type, or "record", "union" and so on. */
  kind: string;
  logicalType?: string;
  fields?: { name: string; type: AvroType }[];
  branches?: AvroType[];
  read: ValueReader;
}

const PRIMITIVES = new Map<string, ValueReader>([
  ["null", () => null],
  ["boolean", (cursor) => cursor.data[cursor.advance(1)] !== 0],
  ["int", (cursor) => cursor.long()],
  ["long", (cursor) => cursor.long()],
  ["float", (cursor) => cursor.data.readFloatLE(cursor.advance(4))],
  ["double", (cursor) => cursor.data.readDoubleLE(cursor.advance(8))],
  ["bytes", (cursor) => cursor.bytes()],
  ["string", (cursor) => cursor.string()],
]);

function deeper(depth: number): number {
  if (depth >= MAX_DEPTH) throw new TooDeep();
  return depth + 1;
}

class Compiler {
  private readonly named = new Map<string, AvroType>();

  constructor(private readonly convert?: Converter) {}

  compile(schema: Schema | undefined, namespace: string, depth: number): AvroType {
    // A level of the data may take a union and a definition in the schema.
    if (depth > 3 * MAX_DEPTH) throw new TooDeep();
    if (Array.isArray(schema)) {
      const branches = schema.map((branch) => this.compile(branch, namespace, depth + 1));
      return { kind: "union", branches, read: (cursor, at) => cursor.choice(branches).read(cursor, at) };
    }
    if (typeof schema === "string") return this.reference(schema, namespace);
    if (!schema?.type) throw new Error("an invalid schema");
    if (typeof schema.type !== "string") return this.compile(schema.type, namespace, depth + 1);
    // A record may refer to itself, so it gets its name before its fields.
    const type: AvroType = { kind: schema.type, logicalType: schema.logicalType, read: () => null };
    const { name = "", namespace: stated = namespace } = schema;
    const fullName = name.includes(".") || !stated ? name : `${stated}.${name}`;
    if (name) this.named.set(fullName, type);
    const read = this.reader(schema, type, name ? fullName.replace(/\.?[^.]*$/, "") : namespace, depth + 1);
    const convert = this.convert?.(schema);
    type.read = convert ? (cursor, at) => convert(read(cursor, at)) : read;
    return type;
  }

  private reference(name: string, namespace: string): AvroType {
    const read = PRIMITIVES.get(name);
    const type = read ? { kind: name, read } : (this.named.get(`${namespace}.${name}`) ?? this.named.get(name));
    if (!type) throw new Error(`the unknown type ${JSON.stringify(name)}`);
    return type;
  }

  private reader(definition: Definition, type: AvroType, namespace: string, depth: number): ValueReader {
    const { symbols = [], size = -1 } = definition;
    const inner = (schema?: Schema) => this.compile(schema, namespace, depth);
    switch (type.kind) {
      case "record":
      case "error":
        type.fields = (definition.fields ?? []).map((field) => ({ name: field.name, type: inner(field.type) }));
        return recordReader(type.fields);
      case "array":
        return arrayReader(inner(definition.items));
      case "map":
        return mapReader(inner(definition.values));
      case "enum":
        return (cursor) => cursor.choice(symbols);
      case "fixed":
        return (cursor) => cursor.fixed(size);
      default: {
        const other = this.reference(type.kind, namespace);
        [type.kind, type.fields] = [other.kind, other.fields];
        return PRIMITIVES.get(other.kind) ?? ((cursor, at) => other.read(cursor, at));
      }
    }
  }
}

function recordReader(fields: { name: string; type: AvroType }[]): ValueReader {
  const template = Object.fromEntries(fields.map(({ name }): [string, unknown] => [name, null]));
  return (cursor, depth) => {
    const record = { ...template };
    for (const { name, type } of fields) record[name] = type.read(cursor, deeper(depth));
    return record;
  };
}

function arrayReader(items: AvroType): ValueReader {
  return (cursor, depth) => {
    const list: unknown[] = [];
    cursor.items(() => list.push(items.read(cursor, deeper(depth))));
    return list;
  };
}

function mapReader(values: AvroType): ValueReader {
  return (cursor, depth) => {
    const entries: [string, unknown][] = [];
    cursor.items(() => entries.push([cursor.string(), values.read(cursor, deeper(depth))]));
    return Object.fromEntries(entries);
  };
}

/** Records and maps are read as plain objects, and a union as its branch's value. */
export function compileSchema(schema: Schema, convert?: Converter): AvroType {
  return new Compiler(convert).compile(schema, "", 0);
}
