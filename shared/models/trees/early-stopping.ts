/** A fit goes on for gains above this share of its loss, and above this share of what one row lost at the start. */
const MIN_GAIN = { ofLoss: 1e-4, ofRow: 0.1 };

/** How many rounds without a gain end a fit: 50 at a rate of 0.05, and more where the steps are shorter. */
export function patienceFor(learningRate: number): number {
  return Math.max(20, Math.ceil(2.5 / learningRate));
}

/** `losses[n]` is the mean loss of the validation `rows` after `n` rounds. */
export function hasStalled(losses: number[], rows: number, patience: number): boolean {
  const least = (MIN_GAIN.ofRow * losses[0]) / rows;
  let lastGain = 0;
  for (let round = 1; round < losses.length; round++) {
    if (losses[round] < losses[lastGain] - Math.max(least, MIN_GAIN.ofLoss * losses[lastGain])) lastGain = round;
  }
  return losses.length - 1 - lastGain >= patience;
}

/** A fit that has stopped is taken to keep its last loss. */
export const lossAfter = (losses: number[], rounds: number) => losses[Math.min(rounds, losses.length - 1)];

/** The folds' mean loss, for as long as most of them went on. One fold alone must not decide the number of trees. */
export function meanCurve(folds: number[][]): number[] {
  const length = folds.map((losses) => losses.length).sort((a, b) => a - b)[folds.length >> 1];
  return Array.from(
    { length },
    (_, round) => folds.reduce((sum, own) => sum + lossAfter(own, round), 0) / folds.length,
  );
}

/** The number of rounds with the least mean loss over the folds; at least one. */
export function bestRounds(folds: number[][]): number {
  const mean = meanCurve(folds);
  let best = 1;
  for (let round = 2; round < mean.length; round++) if (mean[round] < mean[best]) best = round;
  return best;
}
