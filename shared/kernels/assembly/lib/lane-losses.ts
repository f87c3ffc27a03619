import { plusProduct, sumLanes } from "./tiles";

/** The likeliest class of two rows, and the first among equals. Two classes have one score, the log odds. */
function predictedClass(scores: usize, stride: usize, classes: usize): v128 {
  let highest = v128.load(scores);
  if (classes === 2) return v128.and(f64x2.splat(1), f64x2.gt(highest, f64x2.splat(0)));
  let predicted = f64x2.splat(0);
  for (let k: usize = 1; k < classes; k++) {
    const score = v128.load(scores + k * stride);
    predicted = v128.bitselect(f64x2.splat(k as f64), predicted, f64x2.gt(score, highest));
    highest = f64x2.pmax(highest, score);
  }
  return predicted;
}

/** Adds to three totals: the weighted losses, none above `cap`; the weight of the rows whose class is predicted; all weight. */
export function addLossSums(
  totals: usize,
  losses: usize,
  cap: f64,
  scores: usize,
  stride: usize,
  classes: usize,
  target: usize,
  weights: usize,
  rows: usize,
): void {
  let loss = f64x2.splat(0);
  let correct = loss;
  let total = loss;
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const weight = v128.load(weights + at);
    loss = plusProduct(loss, weight, f64x2.pmin(v128.load(losses + at), f64x2.splat(cap)));
    total = f64x2.add(total, weight);
    if (classes === 0) continue;
    const predicted = inline.always(predictedClass(scores + at, stride, classes));
    correct = f64x2.add(correct, v128.and(weight, f64x2.eq(predicted, v128.load(target + at))));
  }
  store<f64>(totals, load<f64>(totals) + sumLanes(loss));
  store<f64>(totals, load<f64>(totals, 8) + sumLanes(correct), 8);
  store<f64>(totals, load<f64>(totals, 16) + sumLanes(total), 16);
}

/** Softmax's weighted Hessian, a lane for each pair (k, l <= k) in turn. It turns the `gradients` into probabilities. */
export function softmaxCurvature(
  out: usize,
  gradients: usize,
  stride: usize,
  classes: usize,
  target: usize,
  weights: usize,
  rows: usize,
): void {
  for (let row: usize = 0; row < rows << 3; row += 8) {
    const actual = gradients + (load<f64>(target + row) as usize) * stride + row;
    store<f64>(actual, load<f64>(actual) + 1);
  }
  for (let k: usize = 0; k < classes; k++) {
    for (let l: usize = 0; l <= k; l++, out += stride) {
      const same = f64x2.splat(k === l ? 1 : 0);
      for (let at: usize = 0; at < rows << 3; at += 16) {
        const weighted = f64x2.mul(v128.load(weights + at), v128.load(gradients + k * stride + at));
        v128.store(out + at, f64x2.mul(weighted, f64x2.sub(same, v128.load(gradients + l * stride + at))));
      }
    }
  }
}
