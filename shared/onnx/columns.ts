import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import { Derivation } from "../features/derive.ts";
import { termColumns } from "../features/design.ts";
import { type Arithmetic, calendarPart, isCalendarPart } from "../features/expression/calendar.ts";
import { parseExpression, type Syntax } from "../features/expression/parse.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import { isLevels } from "../table/cells.ts";
import { findColumn } from "../table/names.ts";
import { MissingMarkers } from "../table/typing/spelling.ts";
import type { Graph, Operand } from "./graph.ts";

const OPERATORS = new Map(
  Object.entries({
    ...{ "+": "Add", "-": "Sub", "*": "Mul", "/": "Div", "^": "Pow", pow: "Pow", negate: "Neg" },
    ...{ abs: "Abs", sqrt: "Sqrt", exp: "Exp", log: "Log", ln: "Log" },
  }),
);
const LOG_BASES = new Map(Object.entries({ log2: Math.LN2, log10: Math.LN10 }));

export function notExportable(what: string, remedy: string): InputError {
  return new InputError(`${what} cannot be exported to ONNX. ${remedy}, or use bucketfit predict or loadModel.`);
}

/** ONNX has no log1p. Dividing by the rounded 1 + x less 1 gives back the digits that a small x loses. */
export function log1p(graph: Graph, x: Operand): string {
  const sum = graph.apply("Add", [x, 1]);
  const kept = graph.apply("Sub", [sum, 1]);
  const corrected = graph.apply("Mul", [graph.apply("Log", [sum]), graph.apply("Div", [x, kept])]);
  return graph.apply("Where", [graph.apply("Greater", [graph.apply("Abs", [kept]), 0]), corrected, x]);
}

export function onTensors(graph: Graph): Arithmetic<Operand> {
  const times = (value: Operand, factor: number) => (factor === 1 ? value : graph.apply("Mul", [value, factor]));
  return {
    add: (a, b, factor) => graph.apply("Add", [a, times(b, factor)]),
    floor: (a, divisor, shift = 0, factor = 1) =>
      graph.apply("Floor", [graph.apply("Div", [graph.apply("Add", [times(a, factor), shift]), divisor])]),
  };
}

function numberInput(graph: Graph, name: string, sentinels: number[]): string {
  return sentinels.reduce(
    (cells, value) => graph.apply("Where", [graph.apply("Equal", [cells, value]), Number.NaN, cells]),
    graph.input(name, "double"),
  );
}

/** Adds an input for each column that the model reads, and gives the tensor of those and of the derived columns. */
export function columnTensors(graph: Graph, { columns, design, reading }: Preprocessing): Map<string, Operand> {
  const derivation = new Derivation(columns, design.derive);
  const needed = derivation.ancestry(termColumns(design));
  const sentinels = new MissingMarkers(reading.missing).values;
  const tensors = new Map<string, Operand>();
  for (const { name, type } of columns.filter((column) => needed.has(column.name))) {
    tensors.set(name, isLevels(type) ? graph.input(name, "string") : numberInput(graph, name, sentinels));
  }
  for (const { name, expression } of design.derive.filter((derived) => needed.has(derived.name))) {
    const setting = `features.derive.${name}`;
    const refuse = (part: string) =>
      notExportable(`${setting} uses ${quote(part)}, which`, "Compute that column before training");
    const translate = (syntax: Syntax): Operand => {
      if (syntax.kind === "list") throw refuse("in");
      if (syntax.kind === "literal") return Number(syntax.value ?? Number.NaN);
      if (syntax.kind === "column")
        return tensors.get(findColumn(derivation.columns, syntax.name, setting).name) as Operand;
      const [operator, base] = [OPERATORS.get(syntax.name), LOG_BASES.get(syntax.name)];
      if (operator) return graph.apply(operator, syntax.operands.map(translate));
      if (base) return graph.apply("Div", [graph.apply("Log", syntax.operands.map(translate)), base]);
      if (syntax.name === "category") return translate(syntax.operands[0]);
      if (isCalendarPart(syntax.name))
        return calendarPart(onTensors(graph), syntax.name, translate(syntax.operands[0]));
      if (syntax.name === "log1p") return log1p(graph, translate(syntax.operands[0]));
      throw refuse(syntax.name);
    };
    tensors.set(name, translate(parseExpression(expression, setting)));
  }
  return tensors;
}
