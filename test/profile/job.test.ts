import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";

async function profile(files, { data, ...config } = {}, options = {}) {
  const base = scratch(typeof files === "string" ? { "a.csv": files } : files);
  const { result, folder } = await runJob(
    { job: "profile", data: { path: "a.csv", ...data }, ...config },
    { base, ...options },
  );
  return { ...result, folder, column: (name) => result.columns.find((own) => own.name === name) };
}

const SHOP = `price,colour,day,paid,same,blank
1,red,2024-01-01,yes,7,
2,blue,2024-01-03,no,7,
2,red,2024-01-03,yes,7,
,,,,7,
10,red,2024-01-09,yes,7,
`;

describe("a profile", () => {
  test("gives the figures that a hand calculation does", async () => {
    const { column, rows, folder, passes } = await profile(SHOP);
    expect([rows, passes]).toEqual([5, 2]);
    expect(column("price")).toMatchObject({
      missing: 1,
      distinct: 3,
      min: 1,
      max: 10,
      mean: 3.75,
      quartiles: [1.75, 2, 4],
    });
    expect(column("price").std).toBeCloseTo(Math.sqrt(52.75 / 3), 12);
    expect(column("price").histogram.counts).toEqual([1, 2, 0, 0, 0, 0, 0, 0, 0, 1]);
    expect(column("colour")).toMatchObject({ type: "category", missing: 1, distinct: 2, rare: { levels: 2, rows: 4 } });
    expect(column("colour").top).toEqual([
      { value: "red", count: 3 },
      { value: "blue", count: 1 },
    ]);
    expect(column("paid")).toMatchObject({
      mean: 0.75,
      top: [
        { value: "yes", count: 3 },
        { value: "no", count: 1 },
      ],
    });
    expect(readdirSync(folder).sort()).toEqual(["config.resolved.json", "report.html", "result.json"]);
  });

  test("shows dates as dates", async () => {
    const { column, by } = await profile(SHOP, { by: "day" });
    expect(column("day")).toMatchObject({ type: "date", min: "2024-01-01", max: "2024-01-09", mean: "2024-01-04" });
    expect(column("day").quartiles).toEqual(["2024-01-02T12:00:00Z", "2024-01-03", "2024-01-04T12:00:00Z"]);
    expect(by.groups.map(Object.values)).toEqual([
      ["2024-01-01", 1],
      ["2024-01-03", 2],
      ["2024-01-09", 1],
      [null, 1],
    ]);
  });

  test("leaves out the columns that training does, for the same reasons", async () => {
    const records = Array.from({ length: 60 }, (_, i) => ({
      key: `k${i}`,
      same: 1,
      blank: "",
      x: i % 7,
      gap: i % 2 ? "a" : "",
      y: i,
    }));
    const base = scratch({ "a.csv": csv(records) });
    const reasons = async (config) => {
      const { result } = await runJob({ data: "a.csv", target: "y", ...config }, { base });
      return result.columns.slice(0, -1).map(({ leftOut }) => leftOut);
    };
    const profiled = await reasons({ job: "profile" });
    expect(profiled).toEqual([expect.stringContaining("identifier"), "constant", "no values", undefined, undefined]);
    expect(await reasons({ model: "ridge" })).toEqual(profiled);
  });

  test("describes chosen and derived columns, and counts infinite values apart", async () => {
    const features = { include: ["p*"], exclude: ["paid"], derive: { inverse: "1 / (price - 2)" } };
    const { columns, column } = await profile(SHOP, { features, by: "colour" });
    expect(columns.map(({ name }) => name)).toEqual(["price", "colour", "inverse"]);
    expect(column("inverse")).toMatchObject({ min: -1, max: 0.125, distinct: 2 });
    const odd = await profile("x\n1\ninf\n3\n");
    expect(odd.column("x")).toMatchObject({ infinite: 1, missing: 0, mean: 2 });
    expect(odd.warnings.join()).toContain("Infinite");
  });

  test("accounts for every row under a join, a filter and a sample", async () => {
    const people = csv(Array.from({ length: 1000 }, (_, i) => ({ home: i % 10, age: i % 50 })));
    const data = { join: { path: "b.csv", on: "home", how: "inner" }, where: "age < 40", sample: 0.5 };
    const found = await profile({ "a.csv": people, "b.csv": "home,town\n0,Ayr\n1,Ely\n" }, { data, by: "town" });
    expect(found.dropped).toEqual({
      "no match in join": 800,
      "filtered by where": 40,
      "not in sample": 160 - found.rows,
    });
    expect(found.rowsRead).toBe(1000);
    expect(Math.abs(found.rows - 80)).toBeLessThan(20);
    expect(found.by.groups.map(({ value }) => value)).toEqual(["Ayr", "Ely"]);
  });

  test("keeps rows without a target, and turns t about with target.positive", async () => {
    const text = "x,y\n1,a\n2,a\n3,a\n5,b\n7,b\n100,\n";
    const [first, second] = await Promise.all(
      ["b", "a"].map((positive) => profile(text, { target: { column: "y", positive } })),
    );
    expect(first.column("x")).toMatchObject({ max: 100, relation: { test: "welch", means: [2, 6] } });
    expect(first.column("x").relation.t).toBeCloseTo(4 / Math.sqrt(1 / 3 + 1), 12);
    expect(second.column("x").relation.t).toBeCloseTo(-first.column("x").relation.t, 12);
  });

  test("says so when the target has nothing to test", async () => {
    const { warnings, target } = await profile(SHOP, { target: "same" });
    expect(target).toBeUndefined();
    expect(warnings.join()).toContain('"same" has 1 value');
  });

  test("is the same however the rows are cut", async () => {
    const random = randomNumbers(3);
    const text = csv(
      Array.from({ length: 600 }, () => ({
        x: random() < 0.3 ? "" : random().toFixed(3),
        level: `v${Math.floor(random() ** 3 * 40)}`,
        y: Math.floor(random() * 1000),
      })),
    );
    const [whole, cut] = await Promise.all(
      [1e6, 700].map((chunkBytes) => profile(text, { target: "y", limits: { chunkBytes } }, { host: "aws" })),
    );
    expect(cut.run.tasks).toBeGreaterThan(whole.run.tasks + 5);
    expectClose([cut.columns, cut.correlation], [whole.columns, whole.correlation], 1e-10);
  });

  test("flags its estimates for a column of a million levels, and still finds the commonest", async () => {
    const cells = Array.from({ length: 1_100_000 }, (_, row) => (row % 11 ? `k${row}` : "common"));
    const { column, warnings } = await profile(`key\n${cells.join("\n")}\n`, { data: { header: true } });
    const { distinct, top, approximate } = column("key");
    expect(top[0]).toEqual({ value: "common", count: 100_000 });
    expect(approximate.distinct).toBeLessThan(0.008);
    expect(Math.abs(distinct / 1_000_001 - 1)).toBeLessThan(3 * approximate.distinct);
    expect(warnings.join()).toMatch(/estimates.*"key"/);
  });

  test.each([
    [{ by: "color" }, /by names "color".*Did you mean "colour"/],
    [{ data: { where: "price > 99" } }, /No rows are left to describe: 5 rows filtered by where/],
  ])("refuses %j", async (config, message) => {
    await expect(profile(SHOP, config)).rejects.toThrow(message);
  });
});
