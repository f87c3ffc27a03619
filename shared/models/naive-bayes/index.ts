import type { Learner } from "../learner.ts";

export const naiveBayes: Learner = {
  name: "naive-bayes",
  task: "classification",
  types: ["naive-bayes"],
  tasks: [],
  hasChoice: () => false,
  fit: () => Promise.reject(new Error("TODO")),
  scorer: () => () => new Float64Array(0),
};
