import type { Job } from "./job.ts";

export const profileJob: Job = { tasks: [], run: () => Promise.reject(new Error("TODO")) };
