import type { TargetPlan } from "../features/experiment.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import { notExportable } from "./columns.ts";
import { type Features, featureTensors } from "./features.ts";
import { Graph } from "./graph.ts";
import { model } from "./wire.ts";

export function firstLargest(graph: Graph, matrix: string): string {
  return graph.apply("ArgMax", [matrix], { axis: 1, keepdims: 0 });
}

/** Adds the output of a regression. `values` is a vector of the transformed target. */
export function addRegression(graph: Graph, values: string, target: TargetPlan & { kind: "number" }): void {
  const value = graph.apply("Add", [graph.apply("Mul", [values, target.scale]), target.shift]);
  graph.output("prediction", target.log1p ? graph.apply("Sub", [graph.apply("Exp", [value]), 1]) : value, "double");
}

/** Adds the outputs of a classifier. `scores` is a matrix whose softmax is the classes' probabilities. */
export function addClasses(graph: Graph, scores: string, classes: string[]): void {
  const probabilities = graph.apply("Softmax", [scores], { axis: 1 });
  graph.output("prediction", graph.apply("Gather", [graph.constant(classes), firstLargest(graph, scores)]), "string");
  if (classes.length === 2) graph.output("probability", graph.column(probabilities, 1), "double");
  else graph.output("probability", probabilities, "double", classes.length);
}

/** The bytes of an ONNX file that goes from the model's columns to features, and on to what `addOutputs` makes of them. */
export function onnxFile(
  saved: Preprocessing & { type: string },
  addOutputs: (graph: Graph, features: Features) => void,
): Uint8Array {
  const { design, target, type } = saved;
  if (design.width === 0) throw notExportable("A model without features", "Train with at least one");
  const graph = new Graph(saved.columns.map(({ name }) => name));
  addOutputs(graph, featureTensors(graph, saved));
  return model(type, graph.parts, target?.kind === "class" ? { classes: JSON.stringify(target.classes) } : {});
}
