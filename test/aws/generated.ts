import { randomNumbers } from "../../shared/base/random.ts";
import { csv } from "../support/files.ts";

/** File name -> text, with a number `y` and a class `clicked` that both depend on `a`, `b` and `shop`. */
export function generatedParts(folder, parts, rowsEach) {
  const random = randomNumbers(7);
  function record() {
    const [a, b, shop] = [Math.round(random() * 1000) / 10, Math.round(random() * 50), Math.floor(random() * 3)];
    const y = (0.03 * a - 0.05 * b + shop + random() - 1.5).toFixed(3);
    return { a, b: random() < 0.05 ? "" : b, shop: "NSW"[shop], y, clicked: Number(random() < 1 / (1 + Math.exp(-y))) };
  }
  const part = (index) => [
    `${folder}/part-${String(index).padStart(3, "0")}.csv`,
    csv(Array.from({ length: rowsEach }, record)),
  ];
  return Object.fromEntries(Array.from({ length: parts }, (_, index) => part(index)));
}
