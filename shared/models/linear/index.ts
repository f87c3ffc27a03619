import type { Learner } from "../learner.ts";

export const linear: Learner = {
  name: "linear",
  task: "regression",
  types: ["linear", "ridge", "lasso", "elastic-net"],
  tasks: [],
  hasChoice: () => false,
  fit: () => Promise.reject(new Error("TODO")),
  scorer: () => () => new Float64Array(0),
};
