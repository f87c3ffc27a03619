import { execFileSync } from "node:child_process";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { measure } from "./measure.js";

/** Generated data, the peers and run folders. Deleting it loses nothing. */
export const SCRATCH = resolve(process.env.BUCKETFIT_BENCH_DIR ?? "bench/.scratch");
const CACHE = join(SCRATCH, "cache");
const RUN = join(SCRATCH, "run");
const REQUIREMENTS = "bench/peers/requirements.txt";

/** The folder of a data set, which `write(folder)` fills the first time. */
export async function generated(name, write) {
  const folder = join(SCRATCH, "data", name);
  if (!existsSync(`${folder}.done`)) {
    console.error(`generating ${name}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    await write(folder);
    writeFileSync(`${folder}.done`, "");
  }
  return folder;
}

export function clearCache() {
  rmSync(CACHE, { recursive: true, force: true });
}

/** Reads every file, so that each contestant finds the data in the system's cache. Gives the seconds that this took. */
export function readThrough(path) {
  const [started, buffer] = [performance.now(), Buffer.allocUnsafe(2 ** 20)];
  const paths = statSync(path).isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path];
  for (const own of paths) {
    statSync(own);
    const file = openSync(own, "r");
    while (readSync(file, buffer) === buffer.length);
    closeSync(file);
  }
  return (performance.now() - started) / 1000;
}

async function runCommand(data, args, { warm = false, oneCore = false } = {}) {
  if (!warm) clearCache();
  readThrough(data);
  const env = { ...process.env, BUCKETFIT_CACHE_DIR: CACHE };
  const [command, ...before] = [...(oneCore ? ["taskset", "--cpu-list", "0"] : []), process.execPath];
  const measured = await measure(command, [...before, "bin/bucketfit.js", ...args, "--json"], env);
  return { ...measured, result: JSON.parse(measured.output) };
}

/** A job: `bucketfit train` as users run it, from the start of the process to the report. No blocks unless `warm`. */
export function bucketfit(config, { flags = [], ...options } = {}) {
  return () => {
    const file = join(SCRATCH, "config.json");
    writeFileSync(file, JSON.stringify(config));
    rmSync(RUN, { recursive: true, force: true });
    return runCommand(config.data, ["train", file, "--out", RUN, ...flags], options);
  };
}

/** A job: `bucketfit predict` with the model that was trained last. */
export function predictions(data, out) {
  return () => {
    rmSync(out, { force: true });
    return runCommand(data, ["predict", RUN, data, "--out", out]);
  };
}

function python() {
  const [venv, stamp] = [join(SCRATCH, "venv"), join(SCRATCH, "venv", "requirements.txt")];
  const wanted = readFileSync(REQUIREMENTS, "utf8");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    console.error("installing the peers");
    execFileSync("python3", ["-m", "venv", venv]);
    execFileSync(join(venv, "bin/pip"), ["install", "--quiet", "-r", REQUIREMENTS], { stdio: "inherit" });
    writeFileSync(stamp, wanted);
  }
  return join(venv, "bin/python");
}

/** Runs a script of `bench/data` with the peers' packages. */
export function runPython(script, ...args) {
  execFileSync(python(), [`bench/data/${script}.py`, ...args], { stdio: "inherit" });
}

/** A job: a script of `bench/peers`, likewise from the start of its process. */
export function peer(script, folder, settings) {
  // Where these are set, they force OpenBLAS onto a slow kernel.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  const interpreter = python();
  return async () => {
    readThrough(folder);
    const args = [`bench/peers/${script}.py`, folder, JSON.stringify(settings)];
    const measured = await measure(interpreter, args, { ...env, PYSPARK_PYTHON: interpreter });
    const answer = JSON.parse(measured.output.trim().split("\n").at(-1));
    return { ...measured, answer, wall: measured.seconds, seconds: measured.seconds - (answer.secondsNotCounted ?? 0) };
  };
}
