import type { Design } from "../../../features/design.ts";
import type { Scorer } from "../../learner.ts";
import { type Line, scoreLines } from "../line.ts";

/** Two classes have one line, the log odds of the second. More have one each, under softmax. */
export interface LogisticPredictor {
  kind: "logistic";
  lines: Line[];
}

function sigmoid(margins: Float64Array): Float64Array {
  const rows = margins.length;
  const probabilities = new Float64Array(2 * rows);
  for (let row = 0; row < rows; row++) {
    const odds = Math.exp(-Math.abs(margins[row]));
    const likelier = margins[row] > 0 ? rows : 0;
    probabilities[likelier + row] = 1 / (1 + odds);
    probabilities[rows - likelier + row] = odds / (1 + odds);
  }
  return probabilities;
}

function softmax(margins: Float64Array, rows: number): Float64Array {
  for (let row = 0; row < rows; row++) {
    let [highest, sum] = [-Infinity, 0];
    for (let at = row; at < margins.length; at += rows) highest = Math.max(highest, margins[at]);
    for (let at = row; at < margins.length; at += rows) {
      margins[at] = Math.exp(margins[at] - highest);
      sum += margins[at];
    }
    for (let at = row; at < margins.length; at += rows) margins[at] /= sum;
  }
  return margins;
}

export function logisticScorer({ lines }: LogisticPredictor, design: Design): Scorer {
  return (batch) => {
    const margins = scoreLines(design, lines, batch);
    return lines.length === 1 ? sigmoid(margins) : softmax(margins, batch.rows);
  };
}
