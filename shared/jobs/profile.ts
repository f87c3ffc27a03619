import { ingestHints } from "../features/hints.ts";
import { surveyTask } from "../features/plan/survey.ts";
import { profile } from "../profile/index.ts";
import { profileTask } from "../profile/task.ts";
import type { ProfileResult } from "../results/profile.ts";
import type { Job } from "./job.ts";
import { pinned, readData, sourceOf } from "./read.ts";
import { resolvedConfigFile } from "./resolved-config.ts";

export const profileJob: Job = {
  tasks: [surveyTask, profileTask],
  expect({ columns }, { target }) {
    const describing = { label: "describing columns", rounds: 1, secondsPerRow: columns.length * 6e-8 };
    return { passes: [...(target ? [{ label: "examining the target", rounds: 1 }] : []), describing] };
  },
  async run({ rounds, config, usage }) {
    const table = await readData(rounds, config.data, ingestHints(config));
    const { warnings, ...described } = await profile(rounds, config, table);
    const run = { ...usage(), ...sourceOf(table) };
    const result: ProfileResult = { formatVersion: 1, job: "profile", ...described, passes: run.passes, warnings, run };
    const { profileReport } = await import("../report/index.ts");
    return {
      result,
      files: { ...resolvedConfigFile(pinned(config, table)), "report.html": profileReport(result, config) },
    };
  },
};
