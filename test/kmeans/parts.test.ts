import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { nearest, project, tally } from "../../shared/kernels/kmeans.ts";
import { elbow } from "../../shared/models/kmeans/elbow.ts";
import { descend, moveToMeans } from "../../shared/models/kmeans/lloyd.ts";
import { densePoints, joinPoints } from "../../shared/models/kmeans/points.ts";

const sum = (values) => values.reduce((total, value) => total + value, 0);

test("the kernel agrees with plain loops for any shape, sparse coordinates included", () => {
  const shapes = fc.record({ dims: fc.nat(5), sparse: fc.nat(3) }).filter(({ dims, sparse }) => dims + sparse > 0);
  const cases = shapes.chain(({ dims, sparse }) => {
    const vector = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: dims + sparse, maxLength: dims + sparse });
    return fc.tuple(
      fc.constant(dims),
      fc.array(vector, { minLength: 1, maxLength: 21, size: "max" }),
      fc.array(vector, { minLength: 1 }),
    );
  });
  const check = ([dims, rows, centers]) => {
    const points = joinPoints(
      rows.map((row, i) => {
        const coordinates = Uint32Array.from(row.keys()).filter((j) => j >= dims && row[j] !== 0);
        const sparse = {
          starts: Uint32Array.of(0, coordinates.length),
          coordinates,
          values: Float64Array.from(coordinates, (j) => row[j]),
        };
        return {
          ...densePoints(Float64Array.from(row.slice(0, dims)), dims, Float64Array.of(i + 1)),
          ...sparse,
          width: row.length,
        };
      }),
    );
    const flat = Float64Array.from(centers.flat());
    const all = rows.map((row) => centers.map((center) => sum(row.map((x, j) => (x - center[j]) ** 2))));
    const least = all.map((own) => Math.min(...own));
    const labels = all.map((own, i) => own.indexOf(least[i]));
    const found = nearest(points, flat);
    expect([[...found.labels], [...found.distances]]).toEqual([labels, least]);
    const within = (cluster, value) => sum(rows.map((row, i) => (labels[i] === cluster ? (i + 1) * value(row) : 0)));
    expect(tally(points, flat)).toEqual({
      sums: Float64Array.from(
        centers.flatMap((center, cluster) => center.map((_, j) => within(cluster, (row) => row[j]))),
      ),
      sizes: Float64Array.from(centers, (_, cluster) => within(cluster, () => 1)),
      error: sum(least.map((distance, i) => (i + 1) * distance)),
    });
    expect([...project(points, flat)]).toEqual(
      rows.flatMap((row) => centers.map((axis) => sum(row.map((x, j) => x * axis[j])))),
    );
  };
  fc.assert(fc.property(cases, check), { seed: 1, numRuns: 150 });
});

describe("an empty cluster", () => {
  const points = densePoints(Float64Array.of(0, 1, 2, 9), 1, Float64Array.of(1, 1, 1, 1));

  test("moves to the point that adds most to the error", () => {
    const { centers, error } = descend(points, Float64Array.of(1, 1000), 20, 0);
    expect([[...centers], error]).toEqual([[1, 9], 2]);
  });

  test("stays where it is in a step over all rows", () => {
    const centers = Float64Array.of(1, 1000);
    expect([...moveToMeans(centers, tally(points, centers)).means]).toEqual([3, 1000]);
  });
});

describe("the elbow", () => {
  const errorAt = (k) => [200, 100, 60, 54, 50, 47][k - 1];

  test.each([
    ["is where one more cluster saves under 5% of what the second did", [1, 2, 3, 4, 5, 6], 4],
    ["is measured against k = 1 and 2 also where they are no candidates", [3, 4, 5], 4],
    ["spreads the saving across a gap over the clusters added", [2, 3, 6], 3],
    ["may not be there", [1, 2, 3, 4], undefined],
  ])("%s", (_, ks, expected) => expect(elbow(ks, errorAt)).toBe(expected));

  test("is the last k if that leaves next to no error", () => {
    expect(elbow([1, 2, 3], (k) => [200, 100, 1][k - 1])).toBe(3);
  });
});
