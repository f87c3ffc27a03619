import { affineTensors } from "../../onnx/features.ts";
import { supervisedFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import type { LinearPredictor } from "./predictor.ts";

export function toOnnx(saved: SavedModel<LinearPredictor>): Uint8Array {
  const { design, predictor } = saved;
  const outputs = predictor.kind === "linear" ? [predictor] : predictor.lines;
  return supervisedFile(saved, (graph, features) => affineTensors(graph, design, features, outputs));
}
