import { resolve } from "node:path";
import { InputError } from "../base/errors.ts";
import { quote, suggest } from "../base/words.ts";
import { openStore } from "../store/index.ts";
import { isS3 } from "../store/store.ts";
import { readModel } from "./file.ts";
import { recordReader } from "./load-record.ts";
import { resolveThreshold } from "./load-run.ts";
import { openScoring } from "./load-scoring.ts";
import type { Model, ModelOptions, Prediction } from "./load-types.ts";

const OPTIONS: Record<string, [valid: string, accepts: (value: unknown) => boolean]> = {
  threshold: [
    'a probability from 0 to 1, or "best"',
    (value) => value === "best" || (typeof value === "number" && value >= 0 && value <= 1),
  ],
  interval: ["a share between 0 and 1, such as 0.9", (value) => typeof value === "number" && value > 0 && value < 1],
  explain: ["true or false", (value) => typeof value === "boolean"],
};

function checkOptions(options: ModelOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(OPTIONS, name)) {
      throw new InputError(`There is no option ${quote(name)}. ${suggest(name, Object.keys(OPTIONS))}`);
    }
    const [valid, accepts] = OPTIONS[name];
    if (value !== undefined && !accepts(value)) throw new InputError(`${name} is ${value}, but must be ${valid}.`);
  }
}

export async function loadModel(run: string, options: ModelOptions = {}): Promise<Model> {
  checkOptions(options);
  const [store, address] = [openStore(), isS3(run) ? run : resolve(run)];
  const saved = await readModel(store, address);
  const threshold = await resolveThreshold(store, address, saved, options.threshold);
  const { needed, classes, score } = openScoring(saved, { ...options, threshold });
  const toBatch = recordReader(needed, saved);

  function predict(record: object): Prediction {
    const { values, probabilities, bounds, contributions, invalid } = score(toBatch(record));
    if (invalid) throw new InputError(`${invalid.problem}. ${invalid.remedy}`);
    const prediction: Prediction = { prediction: classes ? classes[values[0]] : values[0] };
    if (classes && probabilities) {
      if (classes.length === 2) prediction.probability = probabilities[1];
      prediction.probabilities = Object.fromEntries(classes.map((name, index) => [name, probabilities[index]]));
    }
    if (bounds) Object.assign(prediction, { lower: bounds.lower[0], upper: bounds.upper[0] });
    if (contributions) {
      prediction.base = contributions.base[0];
      prediction.contributions = Object.fromEntries(needed.map(({ name }, i) => [name, contributions.columns[i][0]]));
    }
    return prediction;
  }

  return { task: saved.task, columns: needed.map(({ name }) => name), classes: classes && [...classes], predict };
}
