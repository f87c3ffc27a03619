import { kmeans } from "./kmeans/index.ts";
import type { Learner, ModelType } from "./learner.ts";
import { linear } from "./linear/index.ts";
import { naiveBayes } from "./naive-bayes/index.ts";
import { boostedTrees } from "./trees/index.ts";

const builtIn = [linear, naiveBayes, boostedTrees, kmeans] as const;

export type BuiltInLearner = (typeof builtIn)[number];

/** Under `model.type: auto` they compete in this order, and the earlier wins a tie. */
export const learners: Learner[] = [...builtIn];

export interface RegisteredType extends ModelType {
  name: string;
  learner: Learner;
}

export function modelTypes(): RegisteredType[] {
  return learners.flatMap((learner) =>
    Object.entries(learner.types).map(([name, type]) => ({ ...type, name, learner })),
  );
}

export function typeNamed(name: string): RegisteredType | undefined {
  return modelTypes().find((type) => type.name === name);
}

export function learnerOfKind(kind: string): Learner | undefined {
  return learners.find((learner) => learner.kinds.includes(kind));
}
