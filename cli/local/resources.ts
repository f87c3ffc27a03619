import { totalmem } from "node:os";
import { DEFAULT_TASK_MEMORY_BYTES, type RoundPlan, type RunSpec } from "../../shared/engine/run.ts";
import type { Resources } from "../../shared/pass/task.ts";

/** Half of the machine's or container's memory. Free memory would vary between runs, and results with it. */
export function usableMemory(): number {
  return Math.floor(Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2);
}

/** How many of a round's tasks run at once, and what each may use. */
export function shareMachine(
  { workers, taskMemoryBytes = DEFAULT_TASK_MEMORY_BYTES }: Pick<RunSpec, "workers" | "taskMemoryBytes">,
  { heavy }: Pick<RoundPlan, "heavy">,
  tasks: number,
): { concurrency: number; resources: Resources } {
  const fitting = heavy ? Math.max(1, Math.floor(taskMemoryBytes / heavy.memoryBytes)) : Infinity;
  const concurrency = Math.min(workers, tasks, fitting);
  const threads = heavy ? Math.floor(workers / concurrency) : 1;
  return {
    concurrency,
    resources: { deadline: Infinity, memoryBytes: Math.floor(taskMemoryBytes / concurrency), threads },
  };
}
