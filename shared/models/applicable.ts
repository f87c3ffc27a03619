import { InputError } from "../base/errors.ts";
import { grouped, list } from "../base/words.ts";
import { settingConflict } from "../config/applicable.ts";
import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import { hasManyRowsOrFeatures, type ModelNeeds, type TargetRule } from "../features/plan/needs.ts";
import { createLoss } from "../losses/index.ts";
import { type LossSettings, regressionLoss } from "../losses/settings.ts";
import {
  candidateCount,
  competingLearners,
  contenders,
  entrants,
  excludingKey,
  honouredKeys,
  impliedTask,
  isAutomatic,
  restrictedKeys,
} from "./contenders.ts";
import { modelTypes } from "./registry.ts";

/** Every candidate's scores on every fold stand in the result. */
const MAX_CANDIDATES = 100_000;

/** For a key that none of the types that the config asks for honours. */
function unusedKeyProblem(
  config: ResolvedConfig,
  task: TaskKind | undefined,
  possible: TaskKind[],
): string | undefined {
  const honoured = possible.flatMap((own) => entrants(config, own).flatMap((type) => honouredKeys(type, own)));
  const unused = restrictedKeys(config).find((key) => !honoured.includes(key));
  if (unused === undefined) return undefined;
  const takers = modelTypes().flatMap((type) =>
    type.tasks.filter((own) => honouredKeys(type, own).includes(unused)).map((own) => ({ name: type.name, task: own })),
  );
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
  if (model.families && (!isAutomatic(config) || (task && entrants(config, task).length === 0))) {
    return `model.families chooses among the models that compete under model.type: auto, and none of them does${task ? ` for ${task}` : ""}. Remove it.`;
  }
  return undefined;
}

/** For keys that are each honoured by some model, but not together. */
function exclusionProblem(config: ResolvedConfig, possible: TaskKind[]): string | undefined {
  const honoured = possible.flatMap((task) => contenders(config, task).flatMap((type) => honouredKeys(type, task)));
  const unused = restrictedKeys(config).filter((key) => !honoured.includes(key));
  if (unused.length === 0) return undefined;
  const excluding = possible.flatMap((task) =>
    entrants(config, task).flatMap((type) => excludingKey(config, type, task) ?? []),
  );
  const keys = new Set([...unused.filter((key) => key !== "target"), ...excluding]);
  return `No one model takes all of ${list([...keys])}. Remove one of them, or set model.type.`;
}

function gridProblem(config: ResolvedConfig, possible: TaskKind[]): string | undefined {
  const size = Math.min(...possible.map((task) => candidateCount(config, task)).filter((size) => size > 0));
  if (size <= MAX_CANDIDATES) return undefined;
  return `The search has ${grouped(size)} candidates, and the limit is ${grouped(MAX_CANDIDATES)}. Shorten the lists under model.`;
}

/** Refuses keys that no competing model would use, and settings that clash. It runs again once the data has decided the task. */
export function checkModelKeys(config: ResolvedConfig, task = impliedTask(config)): void {
  const possible: TaskKind[] = task ? [task] : ["regression", "classification"];
  const learners = new Set(possible.flatMap((own) => competingLearners(config, own)));
  const problem =
    choiceProblem(config, task) ??
    unusedKeyProblem(config, task, possible) ??
    exclusionProblem(config, possible) ??
    settingConflict(config, task) ??
    [...learners].map((learner) => learner.conflict?.(config, task)).find(Boolean) ??
    gridProblem(config, possible);
  if (problem) throw new InputError(problem);
}

function targetRule({ model }: ResolvedConfig<LossSettings>): TargetRule | undefined {
  return model.loss && { ...createLoss(regressionLoss(model)).targets, setting: `model.loss: ${model.loss}` };
}

export function modelNeeds(config: ResolvedConfig): ModelNeeds {
  return {
    task: impliedTask(config),
    automatic: isAutomatic(config),
    targets: targetRule(config),
    forTask(task) {
      checkModelKeys(config, task);
      const learners = competingLearners(config, task);
      const hasChoice = task !== "clustering" && candidateCount(config, task) > 1;
      return [...new Set(learners.map(({ features }) => features))].map((form) => {
        const own = learners.filter(({ features }) => features === form);
        return {
          form,
          hasChoice,
          usesConstants: own.some((learner) => learner.usesConstants?.(config)),
          isLarge: (size) => own[0].isLarge?.(config, size) ?? hasManyRowsOrFeatures(size),
        };
      });
    },
  };
}
