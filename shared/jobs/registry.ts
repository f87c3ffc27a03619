import type { ResolvedConfig } from "../config/schema.ts";
import { joinTasks } from "../join/index.ts";
import type { AnyTask } from "../pass/task.ts";
import { tableTasks } from "../table/index.ts";
import { evaluateJob } from "./evaluate/index.ts";
import type { Job } from "./job.ts";
import { predictJob } from "./predict/index.ts";
import { profileJob } from "./profile.ts";
import { trainJob } from "./train/index.ts";

export interface Registry {
  job(config: ResolvedConfig): Job;
  task(name: string): AnyTask;
}

const jobs = { train: trainJob, profile: profileJob, predict: predictJob, evaluate: evaluateJob };

export const registry: Registry = {
  job: (config) => jobs[config.job],
  task(name) {
    const tasks = [...tableTasks, ...joinTasks, ...Object.values(jobs).flatMap((job) => job.tasks)];
    const task = tasks.find((candidate) => candidate.name === name);
    if (!task) throw new Error(`No job lists the task ${name}.`);
    return task;
  },
};
