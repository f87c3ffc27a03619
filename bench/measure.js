import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

const POLL_MS = 50;

/** Resident bytes of a process and its descendants, and the process's own high-water mark. Linux only. */
function memoryOf(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const bytes = (field) => 1024 * Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1] ?? 0);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").split(" ").filter(Boolean),
    );
    return { now: children.reduce((sum, child) => sum + memoryOf(child).now, bytes("VmRSS")), most: bytes("VmHWM") };
  } catch {
    // The process ended meanwhile, or there is no /proc.
    return { now: 0, most: 0 };
  }
}

/** The processor time of this process's finished children, which Linux counts in hundredths of a second. */
function childSeconds() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1).split(" ").slice(13);
  return (Number(user) + Number(system)) / 100;
}

/** Runs a command to its end: wall and processor seconds, peak bytes of memory, and its standard output. */
export function measure(command, args, env = process.env) {
  return new Promise((resolve, reject) => {
    const [started, spent] = [performance.now(), childSeconds()];
    const child = spawn(command, args, { env, stdio: ["ignore", "pipe", "pipe"] });
    const text = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].on("data", (piece) => {
        text[stream] += piece;
      });
    }
    let peak = 0;
    const poll = setInterval(() => {
      const { now, most } = memoryOf(child.pid);
      peak = Math.max(peak, now, most);
    }, POLL_MS);
    child.on("error", reject);
    child.on("close", (status) => {
      clearInterval(poll);
      const [seconds, cpuSeconds] = [(performance.now() - started) / 1000, childSeconds() - spent];
      if (status === 0) resolve({ seconds, cpuSeconds, peak, output: text.stdout });
      else reject(new Error(`${command} ${args[0]} ended with status ${status}:\n${text.stderr.slice(-3000)}`));
    });
  });
}

const median = (runs) => runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];

/**
 * Each job's run of median time. They take turns, since a shared machine's speed drifts. A job runs five times, or
 * three or once if by then it has had `budget` seconds.
 */
export async function inTurns(jobs, budget = 45) {
  const runs = jobs.map(() => []);
  const isDone = (own) => own.length % 2 === 1 && own.reduce((sum, run) => sum + (run.wall ?? run.seconds), 0) > budget;
  for (let turn = 0; turn < 5; turn++) {
    for (const [place, job] of jobs.entries()) if (!isDone(runs[place])) runs[place].push(await job());
  }
  return runs.map(median);
}

export const typical = async (job) => (await inTurns([job]))[0];

/** The least CPU time of several runs, since the first ones pay for compiling. */
export function bestSeconds(work, runs = 15) {
  const once = () => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  };
  return Math.min(...Array.from({ length: runs }, once));
}
