import type { Design } from "../../features/design.ts";
import { addScaled, dot } from "../../kernels/floats.ts";
import { type Affine, affineTensors } from "../../onnx/features.ts";
import { firstLargest, onnxFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import { type ClusterPredictor, rowsOf, spaceWidth } from "./space.ts";

/** The nearest centre `c` has the largest `c . z - |c|^2 / 2`, which is linear in the scaled features, PCA or not. */
function clusterScores(predictor: ClusterPredictor, design: Design): Affine[] {
  const { centers, pca } = predictor;
  return rowsOf(centers, spaceWidth(predictor, design)).map((center) => {
    if (!pca) return { intercept: -dot(center, center) / 2, weights: center };
    const weights = new Float64Array(design.width);
    for (const [c, axis] of rowsOf(pca.axes, design.width).entries()) addScaled(weights, axis, center[c]);
    return { intercept: -dot(center, center) / 2 - dot(weights, pca.mean), weights };
  });
}

export function toOnnx(saved: SavedModel<ClusterPredictor>): Uint8Array {
  const { design, predictor } = saved;
  return onnxFile(saved, (graph, features) => {
    const { dense } = features;
    const centered = dense && graph.apply("Sub", [dense, graph.constant(predictor.center)]);
    const scaled = centered && graph.apply("Div", [centered, graph.constant(predictor.scale)]);
    const scores = affineTensors(graph, design, { ...features, dense: scaled }, clusterScores(predictor, design));
    graph.output("prediction", firstLargest(graph, scores), "int64");
  });
}
