import type { Learner } from "../learner.ts";

export const kmeans: Learner = {
  name: "kmeans",
  task: "clustering",
  types: ["kmeans"],
  tasks: [],
  hasChoice: () => false,
  fit: () => Promise.reject(new Error("TODO")),
  scorer: () => () => new Float64Array(0),
};
