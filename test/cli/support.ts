import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv } from "../support/files.ts";

/** Starts a program; `ended` gives its `status` or `signal` and what it printed. */
export function start(command, args, { cwd, env } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      printed[name] += text;
    });
  }
  const ended = new Promise((done, fail) => {
    child.on("error", fail).on("close", (status, signal) => done({ status, signal, ...printed }));
  });
  return { child, ended };
}

/** The built command in the folder `cwd`, which also holds its cache. `args` is a list, or words with spaces between. */
export function startBucketfit(cwd, args, env = {}) {
  const words = typeof args === "string" ? args.split(" ") : args;
  const options = { cwd, env: { BUCKETFIT_CACHE_DIR: join(cwd, ".cache"), ...env } };
  return start(process.execPath, [resolve("bin/bucketfit.js"), ...words], options);
}

export const bucketfit = (cwd, args, env) => startBucketfit(cwd, args, env).ended;

/** The JSON that a command prints. It must succeed. */
export async function printed(cwd, args, env) {
  const { status, stdout, stderr } = await bucketfit(cwd, `${args} --json`, env);
  if (status !== 0) throw new Error(`Exit ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** Generated: price is exactly 5 + 2 area - 3 age, and 7 more in the north. `sold` is noisy. */
export function houses(rows = 200, seed = 1) {
  const random = randomNumbers(seed);
  return Array.from({ length: rows }, (_, row) => {
    const [area, age] = [Math.round(400 * random()) / 4, Math.floor(50 * random())];
    const side = ["north", "south", "west"][row % 3];
    const price = 5 + 2 * area - 3 * age + (side === "north" ? 7 : 0);
    return { id: `h${row}`, area, age, side, price, sold: area + 60 * random() > 80 ? "sold" : "unsold" };
  });
}

export const HOUSES = csv(houses());
