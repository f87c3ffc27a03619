import { columnShares } from "../../features/importance.ts";
import { designOfFit } from "../../features/layout.ts";
import type { FinalFit } from "./final-fit.ts";

/** A term's importance is the standard deviation of what it adds to the scores. A text's words count as independent. */
export function importanceOf({ experiment: { design, final }, weights, outputs, effects, frequencies }: FinalFit) {
  const deviation = (variance: (output: number) => number) =>
    Math.sqrt(Array.from({ length: outputs }, (_, k) => Math.max(0, variance(k))).reduce((sum, own) => sum + own));
  const sparse = frequencies.map((own, term) =>
    deviation((k) => {
      let [mean, square] = [0, 0];
      for (const [column, frequency] of own) {
        mean += frequency * weights[column * outputs + k];
        square += frequency * weights[column * outputs + k] ** 2;
      }
      return term < final.slots.length ? square - mean ** 2 : square;
    }),
  );
  return columnShares(designOfFit(design, final), {
    dense: final.dense.map((_, j) => deviation((k) => (weights[(1 + j) * outputs + k] * effects.units[j]) ** 2)),
    slots: sparse.slice(0, final.slots.length),
    bags: sparse.slice(final.slots.length),
  });
}
