// A folder that a process is using holds an empty file named after it. A dead process's claim counts for nothing.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../../shared/base/errors.ts";

const CLAIM = /^\.in-use-(\d+)-\d+$/;
/** An earlier process may have had this one's id, as is usual in containers. */
const own = new Set<string>();
let claims = 0;

/** In a container that has no init, a killed process may keep its id for ever. */
function isZombie(pid: number): boolean {
  return process.platform === "linux" && /^State:\s*Z/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0) && !isZombie(pid);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw error;
  }
}

export const isClaim = (name: string): boolean => CLAIM.test(name);

/** The claims of living processes on a folder. */
export function claimsOn(folder: string): { pid: number; path: string }[] {
  return namesIn(folder)
    .filter(isClaim)
    .map((name) => ({ pid: Number(CLAIM.exec(name)?.[1]), path: join(folder, name) }))
    .filter(({ pid, path }) => (pid === process.pid ? own.has(path) : isAlive(pid)));
}

/** Makes the folder if need be. Gives the claim's path, for `release`. */
export function claim(folder: string): string {
  const path = join(folder, `.in-use-${process.pid}-${claims++}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, "");
  own.add(path);
  return path;
}

export function release(path: string): void {
  own.delete(path);
  rmSync(path, { force: true });
}
