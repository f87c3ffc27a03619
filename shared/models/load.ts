import { resolve } from "node:path";
import { openStore } from "../store/index.ts";
import { isS3 } from "../store/store.ts";
import { readModel } from "./file.ts";
import { recordReader } from "./load-record.ts";
import { openScoring } from "./load-scoring.ts";
import type { Model, Prediction } from "./load-types.ts";

export async function loadModel(run: string): Promise<Model> {
  const saved = await readModel(openStore(), isS3(run) ? run : resolve(run));
  const { needed, classes, score } = openScoring(saved);
  const toBatch = recordReader(needed, saved);

  function predict(record: object): Prediction {
    const { values, probabilities } = score(toBatch(record));
    if (!classes || !probabilities) return { prediction: values[0] };
    return {
      prediction: classes[values[0]],
      ...(classes.length === 2 && { probability: probabilities[1] }),
      probabilities: Object.fromEntries(classes.map((name, index) => [name, probabilities[index]])),
    };
  }

  return { task: saved.task, columns: needed.map(({ name }) => name), classes: classes && [...classes], predict };
}
