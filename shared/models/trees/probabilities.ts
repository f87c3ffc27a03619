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

/** Each class's probability, from the log odds of the second of two or from a score for each. It may overwrite `margins`. */
export function classProbabilities(margins: Float64Array, rows: number): Float64Array {
  return margins.length === rows ? sigmoid(margins) : softmax(margins, rows);
}
