import type { Job } from "../job.ts";

export const predictJob: Job = { tasks: [], run: () => Promise.reject(new Error("TODO")) };
