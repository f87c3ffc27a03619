// A label and 28 decimal columns. The log odds are waves, products and steps of 20 of them; the other 8 are noise.
import { closeSync, openSync, writeSync } from "node:fs";
import { randomNumbers } from "../../shared/base/random.ts";

const COLUMNS = 28;
const ROWS_AT_ONCE = 8192;

function logOdds(x) {
  let sum = 0;
  for (let j = 0; j < 20; j += 4) {
    sum += 0.5 * Math.sin((1 + j / 10) * x[j]) + 0.45 * x[j + 1] * x[j + 2];
    sum += x[j + 3] > 0.3 ? 0.4 * Math.abs(x[j]) - 0.2 : 0.25 * x[(j + 5) % 20];
  }
  return sum;
}

export function writeSignal(rows, file, seed) {
  const uniform = randomNumbers(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  const handle = openSync(file, "w");
  writeSync(handle, `label,${Array.from({ length: COLUMNS }, (_, j) => `x${j + 1}`).join(",")}\n`);
  for (let done = 0; done < rows; done += ROWS_AT_ONCE) {
    const lines = Array.from({ length: Math.min(ROWS_AT_ONCE, rows - done) }, () => {
      const x = Array.from({ length: COLUMNS }, () => Math.round(normal() * 1e5) / 1e5);
      return `${Number(uniform() < 1 / (1 + Math.exp(-logOdds(x))))},${x.join(",")}\n`;
    });
    writeSync(handle, lines.join(""));
  }
  closeSync(handle);
}
