import type { Job } from "../job.ts";

export const trainJob: Job = { tasks: [], run: () => Promise.reject(new Error("TODO")) };
