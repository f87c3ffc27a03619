import type { TargetPlan } from "../features/experiment.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import { hasLogLink } from "../results/metrics.ts";
import { notExportable } from "./columns.ts";
import { type Features, featureTensors } from "./features.ts";
import { Graph } from "./graph.ts";
import { metadataOf } from "./metadata.ts";
import { model } from "./wire.ts";

const MAX_EXPONENT = 300;

export function firstLargest(graph: Graph, matrix: string): string {
  return graph.apply("ArgMax", [matrix], { axis: 1, keepdims: 0 });
}

/** Adds the output of a regression. `values` is a vector of the transformed target. */
function addRegression(graph: Graph, values: string, target: TargetPlan & { kind: "number" }): void {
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
  const { design, type } = saved;
  if (design.width === 0) throw notExportable("A model without features", "Train with at least one");
  const graph = new Graph(saved.columns.map(({ name }) => name));
  addOutputs(graph, featureTensors(graph, saved));
  return model(type, graph.parts, metadataOf(saved, graph.inputNames));
}

/** The exponent is capped as `predict` caps it. Min would lose a NaN in some runtimes. */
function boundedExp(graph: Graph, scores: string): string {
  const capped = graph.apply("Where", [graph.apply("Greater", [scores, MAX_EXPONENT]), MAX_EXPONENT, scores]);
  return graph.apply("Exp", [capped]);
}

/**
 * The file of a regression or a classifier. `addScores` gives a matrix of raw scores without the offset: one column, or
 * with more than two classes one for each.
 */
export function supervisedFile(
  saved: Parameters<typeof onnxFile>[0] & { predictor: { kind: string; loss?: { name: string } } },
  addScores: (graph: Graph, features: Features) => string,
): Uint8Array {
  const { target, predictor } = saved;
  return onnxFile(saved, (graph, features) => {
    const scores = addScores(graph, features);
    if (target?.kind === "class" && target.classes.length > 2) return addClasses(graph, scores, target.classes);
    const own = graph.column(scores, 0);
    const score = features.offset ? graph.apply("Add", [own, features.offset]) : own;
    if (target?.kind === "class") {
      // The softmax of 0 and the log odds is their sigmoid.
      addClasses(graph, graph.matrix([graph.apply("Sub", [own, own]), score]), target.classes);
    } else if (target) {
      addRegression(graph, hasLogLink(predictor) ? boundedExp(graph, score) : score, target);
    }
  });
}
