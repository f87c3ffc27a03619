import { InputError } from "../base/errors.ts";
import { grouped, list } from "../base/words.ts";
import { givenKeys, isUnder, settingConflict } from "../config/applicable.ts";
import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import { hasManyRowsOrFeatures, type ModelNeeds, SCALED_FORM_KEYS } from "../features/plan/needs.ts";
import { candidateCount, competingLearners, contenders, impliedTask, isAutomatic } from "./contenders.ts";
import { modelTypes, type RegisteredType } from "./registry.ts";

/** Every candidate's scores on every fold stand in the result. */
const MAX_CANDIDATES = 100_000;

const SUPERVISED_KEYS = ["target", "split.folds", "split.validation"];
/** The keys that every model honours for a task. */
const TASK_KEYS: Record<TaskKind, string[]> = {
  regression: [...SUPERVISED_KEYS, "target.transform", "target.outliers"],
  classification: [...SUPERVISED_KEYS, "target.positive"],
  clustering: [],
};

/** A model type at one of its tasks. */
interface Use {
  name: string;
  task: TaskKind;
  keys: string[];
}

function useOf({ name, keys, learner }: RegisteredType, task: TaskKind): Use {
  return {
    name,
    task,
    keys: [...TASK_KEYS[task], ...keys(task), ...(learner.features === "scaled" ? SCALED_FORM_KEYS : [])],
  };
}

function unusedKeyProblem(
  config: ResolvedConfig,
  task: TaskKind | undefined,
  possible: TaskKind[],
): string | undefined {
  const all = modelTypes().flatMap((type) => type.tasks.map((own) => useOf(type, own)));
  const competing = possible.flatMap((own) => contenders(config, own).map((type) => useOf(type, own)));
  const given = givenKeys(config);
  const unused = [...new Set(all.flatMap(({ keys }) => keys))].find(
    (name) => given.some((key) => isUnder(key, name)) && !competing.some(({ keys }) => keys.includes(name)),
  );
  if (unused === undefined) return undefined;
  const takers = all.filter(({ keys }) => keys.includes(unused));
  const otherTask = task && takers.every((use) => use.task === takers[0].task && use.task !== task) && takers[0].task;
  const needsOnlyTask = otherTask && (isAutomatic(config) || takers.some(({ name }) => name === config.model.type));
  const subject =
    isAutomatic(config) || needsOnlyTask
      ? `the task ${task ?? "of a run with a target"}`
      : `model.type ${config.model.type}`;
  const names = list([...new Set(takers.map(({ name }) => name))], 8);
  return `${unused} does not apply to ${subject}; it is for ${names}. Remove it, or ${needsOnlyTask ? `set task: ${otherTask}` : "change model.type"}.`;
}

function choiceProblem(config: ResolvedConfig, task: TaskKind | undefined): string | undefined {
  const { model } = config;
  if (config.task && config.task !== task) {
    return `model.type ${model.type} is for ${task}, but task is ${config.task}. Remove one of the two.`;
  }
  if (model.race !== undefined && (!isAutomatic(config) || (task ?? "classification") !== "classification")) {
    return "model.race applies when model.type auto chooses a classifier. Remove it.";
  }
  return undefined;
}

function gridProblem(config: ResolvedConfig, possible: TaskKind[]): string | undefined {
  const size = Math.min(...possible.map((task) => candidateCount(config, task)));
  if (size <= MAX_CANDIDATES) return undefined;
  return `The search has ${grouped(size)} candidates, and the limit is ${grouped(MAX_CANDIDATES)}. Shorten the lists under model.`;
}

/** Refuses keys that no competing model would use, and settings that clash. It runs again once the data has decided the task. */
export function checkModelKeys(config: ResolvedConfig, task = impliedTask(config)): void {
  const possible: TaskKind[] = task ? [task] : ["regression", "classification"];
  const learners = new Set(possible.flatMap((own) => competingLearners(config, own)));
  const problem =
    unusedKeyProblem(config, task, possible) ??
    choiceProblem(config, task) ??
    settingConflict(config, task) ??
    [...learners].map((learner) => learner.conflict?.(config, task)).find(Boolean) ??
    gridProblem(config, possible);
  if (problem) throw new InputError(problem);
}

export function modelNeeds(config: ResolvedConfig): ModelNeeds {
  return {
    task: impliedTask(config),
    automatic: isAutomatic(config),
    forTask(task) {
      checkModelKeys(config, task);
      const learners = competingLearners(config, task);
      return {
        form: learners[0].features,
        hasChoice: task !== "clustering" && candidateCount(config, task) > 1,
        usesConstants: learners.some((learner) => learner.usesConstants?.(config)),
        isLarge: (size) => learners[0].isLarge?.(config, size) ?? hasManyRowsOrFeatures(size),
      };
    },
  };
}
