import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { loadModel } from "../../shared/models/load.ts";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { planOf } from "./planning.ts";
import { generated, messages } from "./tables.ts";

const drawn = randomNumbers(3);
const shopEffects = Array.from({ length: 60 }, () => 4 * drawn());
const base = scratch({
  "line.csv": generated(400, (random) => {
    const [a, b] = [random(), random()];
    return { a, b, y: 3 * a - 2 * b + random() };
  }),
  "cross.csv": generated(400, (random) => {
    const [a, b] = [random() - 0.5, random() - 0.5];
    return { a, b, y: Math.sign(a * b) + random() / 4, label: a * b > 0 ? "same" : "other" };
  }),
  "hours.csv": generated(600, (random, row) => {
    const time = new Date(Date.UTC(2023, 0, 1, 7 * row));
    return {
      time: time.toISOString(),
      y: (time.getUTCHours() === 8 ? 9 : 0) + (time.getUTCDay() === 0 ? 3 : 0) + random(),
    };
  }),
  "shops.csv": generated(1500, (random, row) => {
    const [shop, age] = [Math.floor(60 * random()), Math.floor(60 * random())];
    return { Id: row + 1, shop, age, y: shopEffects[shop] + age / 10 + random() };
  }),
  "steps.csv": generated(100, (random, row) => ({ step: row, other: random(), y: row + 10 * random() })),
  "sms.csv": messages(),
  "claims.csv": generated(400, (random) => ({ x: random(), y: Math.floor(-0.7 * Math.log(random())) })),
  "tail.csv": generated(500, (random) => {
    const x = -Math.log(random());
    return { x, y: Math.min(x, 3) + 2 * random(), exact: 2 * x };
  }),
});
const LINEAR = { families: "linear" };
const train = async (data, rest = {}) => (await runJob({ data, target: "y", ...rest }, { base })).result;
const CROSS = { features: { include: ["a", "b"] } };

describe("trees compete under auto", () => {
  test("and win where no line fits, while the result keeps the best line's weights", async () => {
    const [{ model, metrics }, line] = [
      await train("cross.csv", CROSS),
      await train("cross.csv", { ...CROSS, model: LINEAR }),
    ];
    expect([model.type, model.coefficientsOf]).toEqual(["boosted-trees", line.model.type]);
    expect([model.intercept, model.coefficients]).toEqual([line.model.intercept, line.model.coefficients]);
    expect(metrics.test.r2).toBeGreaterThan(0.8);
    expect(line.ranking.map(({ type }) => type)).not.toContain("boosted-trees");
  });

  test("and lose to a line on a line", async () => {
    const { model, ranking } = await train("line.csv");
    expect(ranking.at(-1).type).toBe("boosted-trees");
    expect(model.coefficientsOf).toBeUndefined();
  });

  test.each([
    [{ model: { lambda: 0.1 } }, "model.lambda"],
    [{ features: { ...CROSS.features, scale: "minmax" } }, "features.scale"],
  ])("but not where %j is meant for a linear model", async (rest, key) => {
    const { ranking, explanation } = await train("cross.csv", { ...CROSS, ...rest });
    expect(ranking.map(({ type }) => type)).not.toContain("boosted-trees");
    expect(explanation).toContain(`boosted-trees did not compete, because the config sets ${key}.`);
  });

  test("alone where a constraint binds", async () => {
    const { ranking } = await train("line.csv", { model: { monotone: { a: "increasing" }, trees: 5 } });
    expect(ranking.every(({ type }) => type === "boosted-trees")).toBe(true);
    const clash = { data: "line.csv", target: "y", model: { monotone: { a: "increasing" } }, features: { pca: 1 } };
    expect(() => resolveConfig(clash, base)).toThrow(/No one model takes all of .*features.pca/);
  });

  test.each([
    [{ maxRounds: 4 }, "local"],
    [{ maxCost: 0.0012 }, "aws"],
  ])("unless that would pass %j", async (limits, host) => {
    const config = { data: "cross.csv", target: "y", ...CROSS, limits };
    const { result } = await runJob(config, { base, host });
    expect([result.run.rounds, (await planOf(config, base)).rounds]).toEqual([4, 4]);
    expect(result.warnings.join()).toContain("boosted-trees did not compete");
  });
});

describe("auto makes the most of", () => {
  test("a timestamp, by its calendar parts", async () => {
    const { result, folder } = await runJob({ data: "hours.csv", target: "y", model: LINEAR }, { base });
    expect(result.metrics.test.r2).toBeGreaterThan(0.95);
    expect(Object.keys(result.model.importance)).toEqual(["time"]);
    expect(result.warnings.join()).toContain("the score holds for the same period only");
    // 1 January 2023 was a Sunday.
    expect((await loadModel(folder)).predict({ time: "2023-01-01T08:00:00Z" }).prediction).toBeCloseTo(12.5, 0);
    const plain = await train("hours.csv", { model: "ridge" });
    expect(Object.keys(plain.model.coefficients)).toEqual(["time"]);
    const asked = await train("hours.csv", {
      model: { type: "boosted-trees", trees: 60 },
      features: { dates: "parts" },
    });
    expect(asked.metrics.test.r2).toBeGreaterThan(0.8);
  });

  test("codes, which it tells from quantities and row numbers", async () => {
    const { columns, metrics } = await train("shops.csv", { model: LINEAR });
    expect(columns.slice(0, 3).map(({ leftOut, treatment }) => leftOut ?? treatment)).toEqual([
      expect.stringContaining("a row number"),
      "one-hot, 60 levels",
      "number",
    ]);
    expect(metrics.test.r2).toBeGreaterThan(0.95);
    const typed = await train(
      { path: "shops.csv", types: { shop: "number" } },
      { model: LINEAR, features: { include: ["Id", "shop"] } },
    );
    expect(Object.keys(typed.model.coefficients)).toEqual(["Id", "shop"]);
  });

  test("a running number that is the trend itself", async () => {
    expect((await train("steps.csv", { model: LINEAR })).model.coefficients.step).toBeCloseTo(1, 1);
  });

  test("free text, whose words it names", async () => {
    const { model, metrics } = await train("sms.csv", { target: "label", model: LINEAR });
    const leading = Object.entries(model.coefficients).sort((a, b) => b[1] - a[1]);
    expect(
      leading
        .slice(0, 2)
        .map(([name]) => name)
        .sort(),
    ).toEqual(["message:free", "message:prize"]);
    expect(metrics.test.accuracy).toBe(1);
  });

  test("a count, which it names as one", async () => {
    expect((await train("claims.csv", { model: LINEAR })).warnings.join()).toMatch(/looks like a count.*poisson/);
    expect((await train("claims.csv", { model: { ...LINEAR, loss: "poisson" } })).task).toBe("regression");
  });

  test("a long tail, which it caps unless the line is exact", async () => {
    const predictAt = async (target, x) => {
      const { folder } = await runJob(
        { data: "tail.csv", target, features: { include: "x" }, model: LINEAR },
        { base },
      );
      return (await loadModel(folder)).predict({ x }).prediction;
    };
    expect(await predictAt("y", 100)).toBeLessThan(10);
    expect(await predictAt("exact", 100)).toBeCloseTo(200, 1);
  });
});

describeWithRealData("on everyday tables, auto", () => {
  // Leaks are found on the rows, whatever the model, so the quickest one serves.
  const run = (name, target, exclude = [], rest = {}) =>
    train(
      { path: realData(`tables/${name}.gz`), ...rest.data },
      { target, features: { exclude }, model: { ...LINEAR, lambda: 0.01 }, split: { validation: 0.1 } },
    );
  const advice = ({ warnings }) =>
    warnings.flatMap((warning) => /leak.*--exclude (\S+)/.exec(warning)?.[1].split(",") ?? []).sort();

  test.each([
    ["bikeshare.csv", "count", ["casual", "registered"]],
    ["taxis.csv", "tip", ["total"]],
    ["dataCar.csv", "numclaims", ["claimcst0", "clm"]],
  ])("names the leak in %s, and none without it", async (name, target, leaks) => {
    const data = { data: { sample: name === "dataCar.csv" ? 0.1 : 1 } };
    expect(advice(await run(name, target, [], data))).toEqual(leaks);
    expect(advice(await run(name, target, leaks, data))).toEqual([]);
  });

  test.each([
    ["diamonds.csv", "price"],
    ["ames.csv", "SalePrice"],
    ["telco.csv", "Churn"],
    ["credit.csv", "default"],
    ["loans.csv", "Interest.Rate"],
    ["house_16H.tsv", "target"],
  ])("finds no leak in %s", async (name, target) => expect(advice(await run(name, target))).toEqual([]));

  test("is not wrecked by two far-out houses", async () => {
    const config = { model: LINEAR, target: { column: "SalePrice", transform: "log1p" } };
    expect((await train(realData("tables/ames.csv.gz"), config)).metrics.test.r2).toBeGreaterThan(0.5);
  });
});
