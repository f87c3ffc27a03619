import { InputError } from "../base/errors.ts";
import type { Learner, SavedModel } from "./learner.ts";
import { learnerOfKind, modelTypes } from "./registry.ts";

export type ExportFormat = keyof NonNullable<Learner["exporters"]>;

const FORMAT_NAMES: Record<ExportFormat, string> = { onnx: "ONNX", lightgbm: "LightGBM's format" };

/** The contents of a file that holds the model in another program's format. */
export async function exported(saved: SavedModel, format: ExportFormat): Promise<Uint8Array> {
  const contents = await learnerOfKind(saved.predictor.kind)?.exporters?.[format]?.(saved);
  if (contents !== undefined) return typeof contents === "string" ? Buffer.from(contents) : contents;
  const others = modelTypes().filter(({ tasks, learner }) => tasks.includes(saved.task) && learner.exporters?.[format]);
  const retrain =
    others.length > 0 ? `Train with model.type: ${others.map(({ name }) => name).join(" or ")}, or use` : "Use";
  throw new InputError(
    `A ${saved.type} model cannot be exported to ${FORMAT_NAMES[format]}. ${retrain} bucketfit predict or loadModel.`,
  );
}
