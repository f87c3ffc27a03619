import type { Design } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { addScaled, dot } from "../../kernels/floats.ts";
import type { ClusterPredictor } from "../kmeans/index.ts";
import { spaceWidth } from "../kmeans/space.ts";
import type { Predictor } from "../learner.ts";
import type { Line } from "../linear/line.ts";
import type { LogisticPredictor } from "../logistic/scorer.ts";
import type { SavedModel } from "../saved.ts";
import { notExportable } from "./columns.ts";
import { type Features, featureTensors, lineTensors } from "./features.ts";
import { Graph } from "./graph.ts";
import { model } from "./wire.ts";

const firstLargest = (graph: Graph, matrix: string) => graph.apply("ArgMax", [matrix], { axis: 1, keepdims: 0 });

function addRegression(graph: Graph, scores: string, { scale, shift, log1p }: TargetPlan & { kind: "number" }): void {
  const value = graph.apply("Add", [graph.apply("Mul", [graph.column(scores, 0), scale]), shift]);
  graph.output("prediction", log1p ? graph.apply("Sub", [graph.apply("Exp", [value]), 1]) : value, "double");
}

function addClasses(graph: Graph, scores: string, classes: string[]): void {
  const probabilities = graph.apply("Softmax", [scores], { axis: 1 });
  graph.output("prediction", graph.apply("Gather", [graph.constant(classes), firstLargest(graph, scores)]), "string");
  if (classes.length === 2) graph.output("probability", graph.column(probabilities, 1), "double");
  else graph.output("probability", probabilities, "double", classes.length);
}

/** Two classes have one line, the log odds: the softmax of 0 and that is its sigmoid. */
function classLines({ lines }: LogisticPredictor): Line[] {
  return lines.length > 1 ? lines : [{ intercept: 0, weights: new Float64Array(lines[0].weights.length) }, lines[0]];
}

/** The nearest centre `c` has the largest `c . z - |c|^2 / 2`, which is linear in the scaled features, PCA or not. */
function clusterLines(predictor: ClusterPredictor, design: Design): Line[] {
  const { centers, pca } = predictor;
  const width = spaceWidth(predictor, design);
  return Array.from({ length: centers.length / width }, (_, cluster) => {
    const center = centers.subarray(cluster * width, (cluster + 1) * width);
    if (!pca) return { intercept: -dot(center, center) / 2, weights: center };
    const weights = new Float64Array(design.width);
    for (const [c, value] of center.entries()) {
      addScaled(weights, pca.axes.subarray(c * design.width, (c + 1) * design.width), value);
    }
    return { intercept: -dot(center, center) / 2 - dot(weights, pca.mean), weights };
  });
}

function addClusters(graph: Graph, design: Design, { dense, slots }: Features, predictor: ClusterPredictor): void {
  const centered = dense && graph.apply("Sub", [dense, graph.constant(predictor.center)]);
  const scaled = centered && graph.apply("Div", [centered, graph.constant(predictor.scale)]);
  const scores = lineTensors(graph, design, { dense: scaled, slots }, clusterLines(predictor, design));
  graph.output("prediction", firstLargest(graph, scores), "int64");
}

/** The bytes of an ONNX file that goes from the model's columns to its predictions. */
export function toOnnx(saved: SavedModel): Uint8Array {
  const { design, target, predictor, type } = saved;
  if (!["linear", "logistic", "kmeans"].includes(predictor.kind)) {
    throw notExportable(`A ${type} model`, "Train with model.type: logistic");
  }
  if (design.width === 0) throw notExportable("A model without features", "Train with at least one");
  const graph = new Graph(saved.columns.map(({ name }) => name));
  const features = featureTensors(graph, saved);
  const scoresOf = (lines: Line[]) => lineTensors(graph, design, features, lines);
  if (!target) addClusters(graph, design, features, predictor as ClusterPredictor);
  else if (target.kind === "number") addRegression(graph, scoresOf([predictor as Predictor & Line]), target);
  else addClasses(graph, scoresOf(classLines(predictor as LogisticPredictor)), target.classes);
  return model(type, graph.parts, target?.kind === "class" ? { classes: JSON.stringify(target.classes) } : {});
}
