import type { FeatureBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { type Affine, affineTensors } from "../../onnx/features.ts";
import { addClasses, onnxFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import type { BayesPredictor } from "./estimate.ts";
import { likelihoods, MAX_PENALTY } from "./score.ts";

type Likelihoods = ReturnType<typeof likelihoods>;

/** Each class's log score but for the Gaussian terms. A level's or word's weight is the score of a row that has only it. */
function linearParts({ logPriors, curves, addSlot, addBag }: Likelihoods, design: Design): Affine[] {
  const parts = curves.map((own, label) => {
    const weights = new Float64Array(design.width);
    weights.set(own.map(({ slope }) => slope));
    return { intercept: own.reduce((sum, { constant }) => sum + constant, logPriors[label]), weights };
  });
  const fill = (add: typeof addSlot, index: number, { first, width }: { first: number; width: number }) => {
    const starts = Uint32Array.from({ length: width + 1 }, (_, row) => row);
    const features = starts.map((row) => first + row);
    const [slot, bag] = [
      { codes: starts, features },
      { starts, features, counts: new Float32Array(width).fill(1) },
    ];
    const batch: FeatureBatch = {
      rows: width,
      slots: design.slots.map(() => slot),
      bags: design.bags.map(() => bag),
      dense() {},
    };
    const scores = new Float64Array(parts.length * width);
    add(index, batch, 0, width, scores);
    for (const [label, { weights }] of parts.entries())
      weights.set(scores.subarray(label * width, (label + 1) * width), first);
  };
  for (const [index, slot] of design.slots.entries()) fill(addSlot, index, slot);
  for (const [index, bag] of design.bags.entries()) fill(addBag, index, bag);
  return parts;
}

export function toOnnx(saved: SavedModel<BayesPredictor>): Uint8Array {
  const { design, predictor, target } = saved;
  return onnxFile(saved, (graph, features) => {
    const model = likelihoods(predictor, design, [...design.slots.keys()]);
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
