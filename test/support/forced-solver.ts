// Searches that are large enough for pilots or for several batches are too slow for a test. Import this file before
// any that loads the models.
import { vi } from "vitest";

const forced = vi.hoisted(() => ({ traits: {} }));

vi.mock("../../shared/models/linear/iterative/choose-solver.ts", async (original) => {
  const real = await original();
  return {
    ...real,
    chooseSolver(...given) {
      const { problems, solver } = real.chooseSolver(...given);
      return { problems, solver: { ...solver, ...forced.traits } };
    },
  };
});

/** While `run` lasts, the chosen solver has these `traits` in place of its own. */
export function withSolver(traits, run) {
  forced.traits = traits;
  return run().finally(() => {
    forced.traits = {};
  });
}
