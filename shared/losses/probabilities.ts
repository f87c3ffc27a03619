function sigmoid(scores: Float64Array): Float64Array {
  const rows = scores.length;
  const probabilities = new Float64Array(2 * rows);
  for (let row = 0; row < rows; row++) {
    const odds = Math.exp(-Math.abs(scores[row]));
    const likelier = scores[row] > 0 ? rows : 0;
    probabilities[likelier + row] = 1 / (1 + odds);
    probabilities[rows - likelier + row] = odds / (1 + odds);
  }
  return probabilities;
}

export function softmax(scores: Float64Array, rows: number): Float64Array {
  for (let row = 0; row < rows; row++) {
    let [highest, sum] = [-Infinity, 0];
    for (let at = row; at < scores.length; at += rows) highest = Math.max(highest, scores[at]);
    for (let at = row; at < scores.length; at += rows) {
      scores[at] = Math.exp(scores[at] - highest);
      sum += scores[at];
    }
    for (let at = row; at < scores.length; at += rows) scores[at] /= sum;
  }
  return scores;
}

/** Each class's probability, from the log odds of the second of two or from a score for each. It may overwrite `scores`. */
export function classProbabilities(scores: Float64Array, rows: number): Float64Array {
  return scores.length === rows ? sigmoid(scores) : softmax(scores, rows);
}
