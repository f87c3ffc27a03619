import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import type { Learner } from "./learner.ts";
import { modelTypes, type RegisteredType, typeNamed } from "./registry.ts";

export const isAutomatic = ({ model }: ResolvedConfig) => model.type === "auto";

/** The task, where the config alone decides it. */
export function impliedTask({ task, model, target }: ResolvedConfig): TaskKind | undefined {
  const served = typeNamed(model.type)?.tasks;
  if (!served) return task ?? (target ? undefined : "clustering");
  if (task && served.includes(task)) return task;
  return served.length === 1 || task || !target ? served[0] : undefined;
}

/** The model types that compete in a run. */
export function contenders(config: ResolvedConfig, task: TaskKind): RegisteredType[] {
  return modelTypes().filter(({ name, tasks, learner }) =>
    isAutomatic(config)
      ? tasks.includes(task) && (learner.competes?.(config, task) ?? true)
      : name === config.model.type,
  );
}

export function competingLearners(config: ResolvedConfig, task: TaskKind): Learner[] {
  return [...new Set(contenders(config, task).map(({ learner }) => learner))];
}

/** The points of the whole search. */
export function candidateCount(config: ResolvedConfig, task: TaskKind): number {
  const own = competingLearners(config, task).reduce((sum, learner) => sum + learner.candidates(config, task), 0);
  return own * Math.max(1, new Set(config.features.pca).size);
}
