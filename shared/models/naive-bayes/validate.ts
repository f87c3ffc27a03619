import { examples } from "../../features/examples.ts";
import type { ExampleSource, Fit } from "../../features/experiment.ts";
import type { Ref, Task } from "../../pass/task.ts";
import { MAX_LOG_LOSS, type ScoredRows } from "../../summaries/class-scores.ts";
import type { Block } from "../../table/types.ts";
import type { Estimate } from "./estimate.ts";
import { bayesScorer } from "./score.ts";

/** Sums by row weight. */
interface Losses {
  weight: number;
  logLoss: number;
  correct: number;
}

function addLosses(losses: Losses, probabilities: Float64Array, rows: Omit<ScoredRows, "probabilities" | "stride">) {
  const { start, end, target, weight } = rows;
  const stride = end - start;
  for (let i = 0; i < stride; i++) {
    let best = i;
    for (let at = i; at < probabilities.length; at += stride) if (probabilities[at] > probabilities[best]) best = at;
    const actual = target[start + i] * stride + i;
    const own = weight ? weight[start + i] : 1;
    losses.weight += own;
    losses.logLoss += own * Math.min(MAX_LOG_LOSS, -Math.log(probabilities[actual]));
    if (best === actual) losses.correct += own;
  }
}

interface Params {
  source: ExampleSource;
  folds: Fit[];
  estimates: Ref<Estimate[]>;
  smoothings: number[];
}

/** Scores each fold's held-out rows; the total is by smoothing and then by fold. */
export const validate: Task<Params, Block, Losses[][]> = {
  name: "bayes-validate",
  async run({ source, folds, estimates, smoothings }, blocks, context) {
    const [design, models] = await Promise.all([context.load(source.design), context.load(estimates)]);
    const scorers = smoothings.map((smoothing) =>
      folds.map((fit, fold) => bayesScorer({ ...models[fold], smoothing }, design, fit)),
    );
    const totals = smoothings.map(() => folds.map(() => ({ weight: 0, logLoss: 0, correct: 0 })));
    for await (const batch of examples(source, blocks, context)) {
      for (const { part, start, end } of batch.parts) {
        const fold = folds.findIndex(({ validation }) => validation.includes(part));
        for (let point = 0; point < smoothings.length && fold >= 0; point++) {
          addLosses(totals[point][fold], scorers[point][fold](batch, start, end), { ...batch, start, end });
        }
      }
    }
    return totals;
  },
  merge: (earlier, later) =>
    earlier.map((folds, point) =>
      folds.map(({ weight, logLoss, correct }, fold) => {
        const more = later[point][fold];
        return { weight: weight + more.weight, logLoss: logLoss + more.logLoss, correct: correct + more.correct };
      }),
    ),
};
