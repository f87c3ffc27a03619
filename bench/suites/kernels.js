import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { measureGram } from "../gram.js";
import { table } from "../print.js";
import { measureScanner } from "../scanner.js";
import { census, clicks, clusters } from "../workloads.js";

export async function kernels() {
  const add = table("Kernels, on one core", ["Stage", "Rate", "Blocks against the text"]);
  const samples = {
    "283 integer columns": await census({ rows: 40_000 }),
    "13 integers and 26 hashes": await clicks({ rows: 150_000, files: 1 }),
    "12 decimals": await clusters({ rows: 300_000 }),
  };
  for (const [name, { folder }] of Object.entries(samples)) {
    const { megabytesPerSecond, blockShare } = await measureScanner(readFileSync(join(folder, readdirSync(folder)[0])));
    add(`Text to column blocks, ${name}`, `${Math.round(megabytesPerSecond)} MB/s`, `${Math.round(100 * blockShare)}%`);
  }
  add("Gram matrix, 283 columns, float64", `${measureGram().toFixed(1)} GFLOP/s`, "");
}
