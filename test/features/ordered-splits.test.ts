import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { CALENDAR_PARTS, calendarFunction } from "../../shared/features/expression/calendar.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { planned, range } from "./support.ts";

const sizes = (rows, keep = () => true) => {
  const counts = {};
  for (const { part } of rows.filter(keep)) counts[part] = (counts[part] ?? 0) + 1;
  return counts;
};

test("calendar parts are those of JavaScript's Date", () => {
  const functions = CALENDAR_PARTS.map(calendarFunction);
  const check = fc.property(
    fc.date({ min: new Date("1500-01-01"), max: new Date("2500-01-01"), noInvalidDate: true }),
    (date) => {
      const year = date.getUTCFullYear();
      const dayOfYear = 1 + Math.floor((date - Date.UTC(year, 0, 1)) / 864e5);
      expect(functions.map((partOf) => partOf(date / 864e5))).toEqual([
        ...[year, date.getUTCMonth() + 1, date.getUTCDate(), date.getUTCDay() || 7],
        ...[date.getUTCHours(), date.getUTCMinutes(), dayOfYear],
      ]);
    },
  );
  fc.assert(check, {
    seed: 18,
    numRuns: 2000,
    examples: ["2000-02-29", "2100-03-01", "2024-12-31T23:00Z"].map((text) => [new Date(text)]),
  });
});

test("category() makes levels of a number, and a calendar function needs a date", async () => {
  const records = range(4, (i) => ({ t: `2024-01-0${i + 1} ${i % 2 ? "07" : "23"}:00`, x: i, y: i }));
  const { rows } = await planned(records, { features: { derive: { h: "category(hour(t))" }, include: "h" } });
  expect(rows.map(({ features }) => features)).toEqual([{ "h=23": 1 }, { "h=7": 1 }, { "h=23": 1 }, { "h=7": 1 }]);
  await expect(planned(records, { features: { derive: { h: "hour(x)" } } })).rejects.toThrow('"x" is not one');
});

describe("split.time", () => {
  const shuffled = (length) => range(length, (i) => ({ t: (i * 7919) % length, x: i % 13, y: i % 7 }));

  test.each([
    [100, 1e9],
    [10_000, 20_000],
  ])("puts each part of %i rows after the one before, and the test rows last", async (length, chunkBytes) => {
    const config = { split: { time: "t", test: 0.2, folds: 3 }, limits: { chunkBytes } };
    const { rows, experiment } = await planned(shuffled(length), config, { host: "aws" });
    expect(
      rows.filter(({ part, features }) => part !== [0, 1, 2, 3, "test"][Math.floor((5 * features.t) / length)]),
    ).toEqual([]);
    expect(experiment.folds.map(({ training, validation }) => `${training} ${validation}`)).toEqual([
      "0 1",
      "0,1 2",
      "0,1,2 3",
    ]);
  });

  test("keeps rows of one time together, holds out the latest, and counts rows without a time", async () => {
    const records = range(101, (i) => ({ t: i < 100 ? `2024-01-0${1 + (i % 4)}` : undefined, y: i % 7 }));
    const { rows, tally } = await planned(records, { split: { time: "t", test: 0.1, validation: 0.3 } });
    expect(sizes(rows)).toEqual({ 0: 50, 1: 25, test: 25 });
    expect([...tally.dropped]).toEqual([["missing time", 1]]);
  });

  test.each([
    [{ type: "ridge", lambda: 0.1 }, { impute: "median", minCount: 4, outliers: { action: "clip" } }, "y"],
    [{ type: "logistic", lambda: 0.1 }, { minCount: 4, select: { pValue: 0.9 } }, "label"],
    [{ type: "naive-bayes" }, {}, "label"],
    [{ type: "boosted-trees", trees: 5 }, {}, "y"],
  ])("lets no fold of %j see later rows", async (model, features, target) => {
    const foldsWith = async (isChanged) => {
      const random = randomNumbers(5);
      const records = range(400, (t) => {
        const [x, level, isGap] = [random(), Math.floor(40 * random() ** 2), random() < 0.2];
        const y = x + (level % 2) + random();
        const later = isChanged && t >= 300 ? { x: 50 + x, c: `l${39 - level}`, y: -y } : {};
        return { t, x: isGap ? undefined : x, c: `l${level}`, y, label: y > 1.4 ? "a" : "b", ...later };
      });
      const config = {
        data: "d.csv",
        target,
        model,
        features: { ...features, include: ["x", "c"] },
        split: { time: "t", test: 0, folds: 3 },
      };
      const { result } = await runJob(config, { base: scratch({ "d.csv": csv(records) }) });
      return result.candidates[0].folds.map((fold) => fold.mse ?? fold.logLoss);
    };
    const [before, after] = [await foldsWith(false), await foldsWith(true)];
    // An iterative solver stops within its tolerance, from a start that all fits share.
    expect(after.slice(0, 2)).toEqual(before.slice(0, 2).map((score) => expect.closeTo(score, 5)));
    expect(after[2]).not.toBeCloseTo(before[2], 3);
  });

  test("is refused beside another way to choose rows", async () => {
    await expect(planned(shuffled(20), { split: { time: "t", group: "x" } })).rejects.toThrow("so does split.group");
  });

  test("a date that a condition reads stays a feature if include names it", async () => {
    const records = range(8, (i) => ({ t: `2024-01-0${i + 1}`, x: i % 3, y: i }));
    const split = { test: { where: "t > '2024-01-06'" } };
    expect((await planned(records, { split })).columnNamed("t").leftOut).toBe("used for the split");
    expect(
      (await planned(records, { split, features: { include: ["t", "x"] } })).columnNamed("t").leftOut,
    ).toBeUndefined();
  });
});

describe("split.stratify", () => {
  const labelled = (length, isRare) => range(length, (i) => ({ x: i % 13, y: isRare(i) ? "rare" : "usual" }));

  test.each([1e9, 9000])("gives each class the same share of every part, in chunks of %i bytes", async (chunkBytes) => {
    const config = { model: "logistic", split: { stratify: true, test: 0.2, folds: 4 }, limits: { chunkBytes } };
    const { rows } = await planned(
      labelled(6000, (i) => (i * i) % 300 === 0),
      config,
      { host: "aws" },
    );
    expect(sizes(rows, ({ target }) => target === 1)).toEqual({ 0: 40, 1: 40, 2: 40, 3: 40, test: 40 });
    expect(sizes(rows, ({ target }) => target === 0)).toEqual({ 0: 1160, 1: 1160, 2: 1160, 3: 1160, test: 1160 });
  });

  test("turns itself on where two positives would share a fold, unless it is off", async () => {
    const partsOfRare = async (second, stratify) => {
      const config = { model: "logistic", split: { test: 0, stratify } };
      const { rows } = await planned(
        labelled(400, (i) => i === 0 || i === second),
        config,
      );
      return Object.keys(sizes(rows, ({ target }) => target === 1)).length;
    };
    const { rows } = await planned(
      labelled(400, (i) => i < 200),
      { model: "logistic", split: { test: 0, stratify: false } },
    );
    const second = rows.findIndex(({ part }, row) => row > 0 && part === rows[0].part);
    expect([await partsOfRare(second, false), await partsOfRare(second, undefined)]).toEqual([1, 2]);
  });
});
