import { type Affine, affineTensors } from "../../onnx/features.ts";
import { addClasses, addRegression, onnxFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import type { LinearPredictor } from "./predictor.ts";

/** Two classes have one score, the log odds. The softmax of 0 and that score is its sigmoid. */
function classScores(lines: Affine[]): Affine[] {
  return lines.length > 1 ? lines : [{ intercept: 0, weights: new Float64Array(lines[0].weights.length) }, lines[0]];
}

export function toOnnx(saved: SavedModel<LinearPredictor>): Uint8Array {
  const { design, target, predictor } = saved;
  return onnxFile(saved, (graph, features) => {
    const scores = affineTensors(
      graph,
      design,
      features,
      predictor.kind === "linear" ? [predictor] : classScores(predictor.lines),
    );
    if (target?.kind === "class") addClasses(graph, scores, target.classes);
    else if (target) addRegression(graph, graph.column(scores, 0), target);
  });
}
