// The few messages of onnx.proto that an export needs. The numbers are those of its fields.
import protobuf from "protobufjs/minimal.js";

/** A number is an integer; a message is its bytes. A field that repeats is listed again. */
type Field = [id: number, value: number | string | Uint8Array];

function message(...groups: Field[][]): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const [id, value] of groups.flat()) {
    if (typeof value === "number") writer.uint32(id << 3).int64(value);
    else writer.uint32((id << 3) | 2).bytes(typeof value === "string" ? Buffer.from(value) : value);
  }
  return writer.finish();
}

const field = (id: number, ...values: Field[1][]): Field[] => repeated(id, values);
const repeated = (id: number, values: readonly Field[1][]) => values.map((value): Field => [id, value]);

export const ELEMENT = { int64: 7, string: 8, double: 11 };
export type Element = keyof typeof ELEMENT;
export type Contents = Float64Array | BigInt64Array | string[];
export type Attributes = Record<
  string,
  number | string | { ints: number[] } | { strings: string[] } | { doubles: Float64Array }
>;

export function tensor(name: string, contents: Contents, shape: number[]): Uint8Array {
  const header = [...repeated(1, shape), ...field(8, name)];
  if (Array.isArray(contents)) return message(header, field(2, ELEMENT.string), repeated(6, contents));
  const raw = new Uint8Array(contents.buffer, contents.byteOffset, contents.byteLength);
  return message(header, field(2, contents instanceof Float64Array ? ELEMENT.double : ELEMENT.int64), field(9, raw));
}

function attribute([name, value]: [string, Attributes[string]]): Uint8Array {
  if (typeof value === "number") return message(field(1, name), field(20, 2), field(3, value));
  if (typeof value === "string") return message(field(1, name), field(20, 3), field(4, value));
  if ("ints" in value) return message(field(1, name), field(20, 7), repeated(8, value.ints));
  if ("doubles" in value) {
    return message(field(1, name), field(20, 4), field(5, tensor(name, value.doubles, [value.doubles.length])));
  }
  return message(field(1, name), field(20, 8), repeated(9, value.strings));
}

const ML_DOMAIN = "ai.onnx.ml";
/** ONNX Runtime's own operators. Standard ONNX cannot split a text by a pattern. */
const RUNTIME_DOMAIN = "com.microsoft";
const DOMAINS = new Map([
  ["LabelEncoder", ML_DOMAIN],
  ["TreeEnsembleRegressor", ML_DOMAIN],
  ["Tokenizer", RUNTIME_DOMAIN],
]);

export function node(operator: string, inputs: string[], output: string, attributes: Attributes): Uint8Array {
  const domain = DOMAINS.get(operator) ?? "";
  const encoded = Object.entries(attributes).map(attribute);
  return message(repeated(1, inputs), field(2, output), field(4, operator), repeated(5, encoded), field(7, domain));
}

/** An input or output with any number of rows, and `columns` if it has a second dimension. */
export function port(name: string, element: Element, columns?: number): Uint8Array {
  const dimensions = [message(field(2, "rows")), ...(columns === undefined ? [] : [message(field(1, columns))])];
  const tensorType = message(field(1, ELEMENT[element]), field(2, message(repeated(1, dimensions))));
  return message(field(1, name), field(2, message(field(1, tensorType))));
}

export type GraphParts = Record<"nodes" | "constants" | "inputs" | "outputs", Uint8Array[]>;

export function model(name: string, { nodes, constants, inputs, outputs }: GraphParts, notes: Record<string, string>) {
  const graph = message(
    repeated(1, nodes),
    field(2, name),
    repeated(5, constants),
    repeated(11, inputs),
    repeated(12, outputs),
  );
  const operatorSets = [message(field(1, ""), field(2, 17)), message(field(1, ML_DOMAIN), field(2, 3))];
  if (nodes.some((own) => Buffer.from(own.buffer, own.byteOffset, own.length).includes(RUNTIME_DOMAIN))) {
    operatorSets.push(message(field(1, RUNTIME_DOMAIN), field(2, 1)));
  }
  const metadata = Object.entries(notes).map(([key, value]) => message(field(1, key), field(2, value)));
  return message(
    field(1, 8),
    field(2, "bucketfit"),
    field(7, graph),
    repeated(8, operatorSets),
    repeated(14, metadata),
  );
}
