import fc from "fast-check";
import { expect, test } from "vitest";
import { addPacked, pack, unpack } from "../../shared/models/linear/iterative/packed.ts";
import { withSolver } from "../support/forced-solver.ts";
import { expectClose } from "../support/laws.ts";
import { fitRounds, trainShop } from "./support.ts";

test("candidates, folds and final fits all share the rounds of one fit", async () => {
  const result = await trainShop({ solver: "newton", lambda: [1, 0.1, 0.01, 0.001], l1Ratio: [0, 1] });
  expect(result.candidates).toHaveLength(8);
  expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(8);
  const alone = await trainShop({ solver: "newton", ...result.model.params });
  expectClose(result.model.coefficients, alone.model.coefficients, 1e-8);
});

test("a search beyond the memory budget runs in warm-started batches, to the same scores", async () => {
  const model = { solver: "newton", lambda: [0.02, 0.01, 0.005, 0.002] };
  const shared = await trainShop(model);
  const batches = await withSolver({ share: () => 0.1 }, () => trainShop(model));
  expectClose(batches.candidates, shared.candidates, 1e-5);
  expectClose(batches.model.coefficients, shared.model.coefficients, 1e-7);
  expect(fitRounds(batches, "Newton steps")).toBeGreaterThan(fitRounds(shared, "Newton steps"));
  expect(batches.model.steps).toBeLessThan(shared.model.steps);
});

test("partials that leave out their zeros add up to the same sums", () => {
  const entries = fc.array(fc.tuple(fc.nat(4999), fc.integer({ min: -9, max: 9 })));
  const vectorOf = (own, background) => {
    const vector = new Float32Array(5000).fill(background);
    for (const [place, value] of own) vector[place] = value;
    return vector;
  };
  fc.assert(
    fc.property(entries, entries, fc.nat(1), fc.nat(1), (a, b, inA, inB) => {
      const [left, right] = [vectorOf(a, inA), vectorOf(b, inB)];
      const sums = left.map((value, i) => value + right[i]);
      expect(pack(left).values.length).toBeLessThanOrEqual(inA ? 5000 : a.length);
      expect(unpack(addPacked(pack(left), pack(right))).join()).toBe(sums.join());
    }),
    { seed: 1, numRuns: 30 },
  );
});
