import type { Design } from "../../features/design.ts";
import { type Affine, affineTensors } from "../../onnx/features.ts";
import { addClasses, onnxFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import type { BayesPredictor } from "./estimate.ts";
import { likelihoods, MAX_PENALTY } from "./score.ts";

/** Each class's log score but for the Gaussian terms. A level's or word's weight is the score of a row that has only it. */
function linearParts({ intercepts, curves, sparse }: ReturnType<typeof likelihoods>, { width }: Design): Affine[] {
  const weights = new Float64Array(intercepts.length * width);
  for (const [label, own] of curves.entries())
    weights.set(
      own.map(({ slope }) => slope),
      label * width,
    );
  // Texts share their features, which count once.
  for (const term of new Map(sparse.map((own) => [own.first, own])).values()) {
    for (let i = 0; i < term.width; i++) term.evidence.add(i, 1, weights, term.first + i, width);
  }
  return intercepts.map((intercept, k) => ({ intercept, weights: weights.subarray(k * width, (k + 1) * width) }));
}

export function toOnnx(saved: SavedModel<BayesPredictor>): Uint8Array {
  const { design, predictor, target } = saved;
  return onnxFile(saved, (graph, features) => {
    const model = likelihoods(predictor, design);
    let scores = affineTensors(graph, design, features, linearParts(model, design));
    if (features.dense) {
      const byClass = (key: "mean" | "inverseWidth") =>
        graph.constant(
          Float64Array.from(model.curves.flat(), (curve) => curve[key]),
          [model.curves.length, design.dense.length],
        );
      const perClass = graph.apply("Unsqueeze", [features.dense, graph.axis(1)]);
      const deviations = graph.apply("Mul", [graph.apply("Sub", [perClass, byClass("mean")]), byClass("inverseWidth")]);
      const squares = graph.apply("Min", [graph.apply("Mul", [deviations, deviations]), MAX_PENALTY]);
      scores = graph.apply("Sub", [scores, graph.apply("ReduceSum", [squares, graph.axis(2)], { keepdims: 0 })]);
    }
    addClasses(graph, scores, target?.kind === "class" ? target.classes : []);
  });
}
