import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import { toOriginalUnits } from "../features/rows/target.ts";
import { designReader } from "../features/transform.ts";
import type { Batch } from "../table/types.ts";
import type { SavedModel } from "./learner.ts";
import { learnerOfKind } from "./registry.ts";

export interface Predictions {
  /** For each row: the target in its original units, the index of the class, or the cluster. */
  values: Float64Array;
  /** Of class `k` for row `r`, at `k * rows + r`. */
  probabilities?: Float64Array;
}

/** A saved model, ready to go from columns to predictions by the code that evaluated it. */
export interface Scoring {
  /** The training data's columns that `score` reads. */
  needed: SavedModel["columns"];
  classes: string[] | undefined;
  score(batch: Batch): Predictions;
}

/** The first of equals wins. */
function likeliest(probabilities: Float64Array, rows: number, classes: number): Float64Array {
  const best = new Float64Array(rows);
  for (let k = 1; k < classes; k++) {
    for (let row = 0; row < rows; row++) {
      if (probabilities[k * rows + row] > probabilities[best[row] * rows + row]) best[row] = k;
    }
  }
  return best;
}

export function openScoring({ design, columns, predictor, target }: SavedModel): Scoring {
  const learner = learnerOfKind(predictor.kind);
  if (!learner) throw new InputError(`This bucketfit has no model of the kind ${quote(predictor.kind)}. Upgrade it.`);
  const { needed, features } = designReader(design, columns);
  const scorer = learner.scorer(predictor, design);
  return {
    needed,
    classes: target?.kind === "class" ? target.classes : undefined,
    score(batch) {
      const outputs = scorer(features(batch));
      if (target?.kind === "class") {
        const probabilities = outputs.subarray(0, target.classes.length * batch.rows);
        return { values: likeliest(probabilities, batch.rows, target.classes.length), probabilities };
      }
      const values = outputs.slice(0, batch.rows);
      if (target) for (let row = 0; row < values.length; row++) values[row] = toOriginalUnits(target, values[row]);
      return { values };
    },
  };
}
