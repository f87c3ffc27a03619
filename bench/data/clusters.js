// Overlapping Gaussian blobs of unequal size and spread: 12 decimal columns, about 115 bytes a row.
import { closeSync, openSync, writeSync } from "node:fs";

const COLUMNS = 12;
const BLOBS = 8;
const ROWS_AT_ONCE = 8192;

function uniformNumbers(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let x = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
    return (((x ^ (x >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** Writes `value` with six decimals and gives the next free place; `toFixed` would take most of the time. */
function writeDecimal(bytes, start, value) {
  let at = start;
  if (value < 0) bytes[at++] = 0x2d;
  let rest = Math.round(Math.abs(value) * 1e6) | 0;
  const end = at + (rest >= 1e7 ? 9 : 8);
  for (let place = end - 1; place >= at; place--) {
    const isPoint = place === end - 7;
    bytes[place] = isPoint ? 0x2e : 0x30 + (rest % 10);
    if (!isPoint) rest = (rest / 10) | 0;
  }
  return end;
}

export function writeClusters(rows, file) {
  const uniform = uniformNumbers(1);
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const blobs = Array.from({ length: BLOBS }, () => ({
    center: Array.from({ length: COLUMNS }, () => 2 * normal()),
    spread: 1.2 + uniform(),
  }));
  const handle = openSync(file, "w");
  writeSync(handle, `${Array.from({ length: COLUMNS }, (_, j) => `x${j + 1}`).join(",")}\n`);
  const bytes = new Uint8Array(ROWS_AT_ONCE * COLUMNS * 11);
  for (let done = 0; done < rows; done += ROWS_AT_ONCE) {
    let at = 0;
    for (let row = done; row < Math.min(rows, done + ROWS_AT_ONCE); row++) {
      const { center, spread } = blobs[Math.floor(BLOBS * uniform() ** 1.4)];
      for (let j = 0; j < COLUMNS; j++) {
        at = writeDecimal(bytes, at, center[j] + spread * normal());
        bytes[at++] = j < COLUMNS - 1 ? 0x2c : 0x0a;
      }
    }
    writeSync(handle, bytes, 0, at);
  }
  closeSync(handle);
}
