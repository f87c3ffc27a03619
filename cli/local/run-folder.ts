import { readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import type { AnyResult } from "../summary/index.ts";
import { namesIn } from "./claim.ts";

export const WORK_FOLDER = ".bucketfit-work";
const RESULT = "result.json";
const CONFIG = "config.resolved.json";

type Writer = { job: AnyResult["job"]; files?: string[] };

/** All that a job may write to its folder, in the order of removal. */
function filesOf({ job, files = [] }: Writer): string[] {
  const own = {
    train: ["model.json", "model.bin", "report.html"],
    profile: ["report.html"],
    evaluate: ["report.html"],
    predict: files,
  };
  return [RESULT, ...own[job], CONFIG];
}

/** The finished run that a folder holds, if any. */
export function resultIn(folder: string): AnyResult | undefined {
  try {
    const result = JSON.parse(readFileSync(join(folder, RESULT), "utf8"));
    return result.formatVersion >= 1 && ["train", "profile", "predict", "evaluate"].includes(result.job)
      ? result
      : undefined;
  } catch {
    return undefined;
  }
}

function earlierFiles(folder: string): string[] {
  const [present, earlier] = [namesIn(folder), resultIn(folder)];
  if (earlier) return filesOf(earlier).filter((name) => present.includes(name));
  // A run that lost its result.json is still known by its config.
  return present.includes(CONFIG) ? filesOf({ job: "train" }).filter((name) => present.includes(name)) : [];
}

/** Refuses a folder in which the run would overwrite a file that no run wrote. */
export function checkReplaceable(folder: string, writer: Writer): void {
  const earlier = earlierFiles(folder);
  const foreign = namesIn(folder).find((name) => filesOf(writer).includes(name) && !earlier.includes(name));
  if (foreign) {
    throw new InputError(
      `${join(folder, foreign)} is not from an earlier run, and would be overwritten. Move it, or choose another --out.`,
    );
  }
}

/** Puts the staged run in the place of the earlier one. `result.json` goes first and comes last. */
export function install(staged: string, folder: string): void {
  for (const name of earlierFiles(folder)) rmSync(join(folder, name));
  const rank = (name: string) => (name === CONFIG ? 0 : name === RESULT ? 2 : 1);
  for (const name of namesIn(staged).sort((a, b) => rank(a) - rank(b))) {
    if (!name.startsWith(".")) renameSync(join(staged, name), join(folder, name));
  }
}
