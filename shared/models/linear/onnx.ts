import { affineTensors } from "../../onnx/features.ts";
import { supervisedFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import { type LinearPredictor, outputsOf } from "./predictor.ts";

export function toOnnx(saved: SavedModel<LinearPredictor>): Uint8Array {
  const outputs = outputsOf(saved.predictor);
  return supervisedFile(saved, (graph, features) => affineTensors(graph, saved.design, features, outputs));
}
