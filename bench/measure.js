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

/** Runs a command to its end: wall seconds, peak bytes of memory, and its standard output. */
export function measure(command, args, env = process.env) {
  return new Promise((resolve, reject) => {
    const started = performance.now();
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
      if (status === 0) resolve({ seconds: (performance.now() - started) / 1000, peak, output: text.stdout });
      else reject(new Error(`${command} ${args[0]} ended with status ${status}:\n${text.stderr.slice(-3000)}`));
    });
  });
}

/** The run of median time among three, or the first alone if it is long enough to be steady. */
export async function typical(run) {
  const runs = [await run()];
  while (runs.length < 3 && runs[0].seconds < 30) runs.push(await run());
  return runs.sort((a, b) => a.seconds - b.seconds)[runs.length >> 1];
}
