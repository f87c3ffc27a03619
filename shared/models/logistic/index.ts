import type { Learner } from "../learner.ts";

export const logistic: Learner = {
  name: "logistic",
  task: "classification",
  types: ["logistic"],
  tasks: [],
  hasChoice: () => false,
  fit: () => Promise.reject(new Error("TODO")),
  scorer: () => () => new Float64Array(0),
};
