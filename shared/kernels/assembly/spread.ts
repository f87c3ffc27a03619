// Weighted sums over one column. `rows` is a multiple of 4.
import { plusProduct, sumFrom, sumLanes } from "./lib/tiles";

export { sumFrom };

/** Turns the values into deviations, and stores the sums of their squares and of their products with `others`. */
export function sumDeviations(values: usize, weights: usize, rows: usize, mean: f64, others: usize, out: usize): void {
  const means = f64x2.splat(mean);
  let squares = f64x2.splat(0);
  let products = squares;
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const deviations = f64x2.sub(v128.load(values + at), means);
    const weighted = f64x2.mul(deviations, v128.load(weights + at));
    v128.store(values + at, deviations);
    squares = plusProduct(squares, weighted, deviations);
    products = plusProduct(products, weighted, v128.load(others + at));
  }
  store<f64>(out, sumLanes(squares));
  store<f64>(out, sumLanes(products), 8);
}
