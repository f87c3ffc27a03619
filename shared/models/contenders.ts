import { givenKeys, isUnder } from "../config/applicable.ts";
import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import { SCALED_FORM_KEYS } from "../features/plan/needs.ts";
import { LOSS_KEYS } from "../losses/settings.ts";
import type { Learner } from "./learner.ts";
import { learners, modelTypes, type RegisteredType, typeNamed } from "./registry.ts";

const SUPERVISED_KEYS = ["target", "split.folds", "split.validation"];
/** The keys that every model honours for a task. */
const TASK_KEYS: Record<TaskKind, string[]> = {
  regression: [...SUPERVISED_KEYS, "target.transform", "target.outliers"],
  classification: [...SUPERVISED_KEYS, "target.positive", "split.stratify"],
  clustering: [],
};

export const isAutomatic = ({ model }: ResolvedConfig) => model.type === "auto";

/** The name by which `model.families` knows a learner. */
export const familyOf = ({ kinds }: Learner) => kinds[0];

/** The task, where the config alone decides it. */
export function impliedTask({ task, model, target, exposure }: ResolvedConfig): TaskKind | undefined {
  const wanted = task ?? (target && ("loss" in model || exposure !== undefined) ? "regression" : undefined);
  const served = typeNamed(model.type)?.tasks;
  if (!served) return wanted ?? (target ? undefined : "clustering");
  if (wanted && served.includes(wanted)) return wanted;
  return served.length === 1 || wanted || !target ? served[0] : undefined;
}

/** All that a type honours for a task, among the keys that not every model does. */
export function honouredKeys({ keys, learner }: RegisteredType, task: TaskKind): string[] {
  return [...TASK_KEYS[task], ...keys(task), ...(learner.features === "scaled" ? SCALED_FORM_KEYS : [])];
}

/** Those of the keys that not every model honours which the config gives. */
export function restrictedKeys(config: ResolvedConfig): string[] {
  const all = new Set(modelTypes().flatMap((type) => type.tasks.flatMap((task) => honouredKeys(type, task))));
  const given = givenKeys(config);
  return [...all].filter((name) => given.some((key) => isUnder(key, name)));
}

/** The types that the config asks for: one by name, or under `auto` all that serve the task. */
export function entrants(config: ResolvedConfig, task: TaskKind): RegisteredType[] {
  const { type, families } = config.model;
  return modelTypes().filter(({ name, tasks, learner }) =>
    isAutomatic(config) ? tasks.includes(task) && (families?.includes(familyOf(learner)) ?? true) : name === type,
  );
}

/**
 * The given key for which an entrant stays out. A model's own settings need not concern the others, but a key that
 * changes the features or what is predicted binds every model.
 */
export function excludingKey(config: ResolvedConfig, type: RegisteredType, task: TaskKind): string | undefined {
  const [given, honoured] = [restrictedKeys(config), honouredKeys(type, task)];
  const binding = [...LOSS_KEYS, ...learners.flatMap(({ bindingKeys = [] }) => bindingKeys)];
  const unmet = given.find((key) => !honoured.includes(key) && (!key.startsWith("model.") || binding.includes(key)));
  return unmet ?? (config.model.families ? undefined : given.find((key) => type.learner.yieldsTo?.(key)));
}

/** The model types that compete in a run. */
export function contenders(config: ResolvedConfig, task: TaskKind): RegisteredType[] {
  return entrants(config, task).filter((type) => !isAutomatic(config) || !excludingKey(config, type, task));
}

export function competingLearners(config: ResolvedConfig, task: TaskKind): Learner[] {
  return [...new Set(contenders(config, task).map(({ learner }) => learner))];
}

/** The points of the whole search. */
export function candidateCount(config: ResolvedConfig, task: TaskKind): number {
  const own = competingLearners(config, task).reduce((sum, learner) => sum + learner.candidates(config, task), 0);
  return own * Math.max(1, new Set(config.features.pca).size);
}
