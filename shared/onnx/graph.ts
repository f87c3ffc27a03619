import { type Attributes, type Contents, type Element, type GraphParts, node, port, tensor } from "./wire.ts";

const OUTPUTS = ["prediction", "probability"] as const;

/** An operand: the name of a tensor, or a constant. */
export type Operand = string | number;

/** An ONNX graph under construction. Its methods give the names of the tensors that they make. */
export class Graph {
  readonly parts: GraphParts = { nodes: [], constants: [], inputs: [], outputs: [] };
  /** Column -> the name of its input. */
  readonly inputNames = new Map<string, string>();
  readonly textInputs = new Set<Operand>();
  private readonly taken: Set<string>;
  private readonly scalars = new Map<number, string>();
  private count = 0;

  /** Inputs bear the names of `columns`, so no other tensor may. */
  constructor(columns: string[]) {
    this.taken = new Set([...columns, ...OUTPUTS]);
  }

  /** A column that is named like an output gets the ending `_input`. */
  input(column: string, element: Element): string {
    const name = OUTPUTS.some((output) => output === column) ? this.unique(`${column}_input`) : column;
    this.inputNames.set(column, name);
    if (element === "string") this.textInputs.add(name);
    this.parts.inputs.push(port(name, element));
    return name;
  }

  output(name: (typeof OUTPUTS)[number], value: string, element: Element, columns?: number): void {
    this.parts.nodes.push(node("Identity", [value], name, {}));
    this.parts.outputs.push(port(name, element, columns));
  }

  constant(contents: Contents, shape = [contents.length]): string {
    const name = this.unique(`constant_${this.count++}`);
    this.parts.constants.push(tensor(name, contents, shape));
    return name;
  }

  apply(operator: string, operands: Operand[], attributes: Attributes = {}): string {
    const name = this.unique(`${operator}_${this.count++}`);
    const inputs = operands.map((operand) => (typeof operand === "number" ? this.scalar(operand) : operand));
    this.parts.nodes.push(node(operator, inputs, name, attributes));
    return name;
  }

  /** Vectors side by side, as a matrix with a row for each row. */
  matrix(columns: string[]): string {
    const axis = this.axis(1);
    const upright = columns.map((column) => this.apply("Unsqueeze", [column, axis]));
    return this.apply("Concat", upright, { axis: 1 });
  }

  column(matrix: string, index: number): string {
    return this.apply("Gather", [matrix, this.constant(BigInt64Array.of(BigInt(index)), [])], { axis: 1 });
  }

  /** For an operator's list of axes, which is an input in this operator set. */
  axis(axis: number): string {
    return this.constant(BigInt64Array.of(BigInt(axis)));
  }

  private scalar(value: number): string {
    if (!this.scalars.has(value)) this.scalars.set(value, this.constant(Float64Array.of(value), []));
    return this.scalars.get(value) as string;
  }

  private unique(wanted: string): string {
    let name = wanted;
    while (this.taken.has(name)) name += "_";
    this.taken.add(name);
    return name;
  }
}
