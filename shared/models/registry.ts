import { kmeans } from "./kmeans/index.ts";
import type { Learner } from "./learner.ts";
import { linear } from "./linear/index.ts";
import { logistic } from "./logistic/index.ts";
import { naiveBayes } from "./naive-bayes/index.ts";

export const learners: Learner[] = [linear, logistic, naiveBayes, kmeans];

export function learnerNamed(name: string): Learner | undefined {
  return learners.find((learner) => learner.name === name);
}
