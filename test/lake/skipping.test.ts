import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { compileCondition } from "../../shared/features/expression/compile.ts";
import { filterOf } from "../../shared/features/filter.ts";
import { openStore } from "../../shared/store/index.ts";
import { toFloats } from "../../shared/table/cells.ts";
import { scan, surveyInput } from "../../shared/table/index.ts";
import { selectFiles } from "../../shared/table/lake/select.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { readPath } from "../table/support.ts";
import { parquet, unpack, watchedStore } from "./support.ts";

const hintsFor = (where) => ({ filter: filterOf(where, []) });
/** The same condition, in a form that no bounds can decide. */
const opaque = (where) => `if(${where}, 1, 0) == 1`;

/** The position and the id of each row for which `where` holds. */
async function matches(table, where) {
  const { evaluate } = compileCondition(where, table.columns, "data.where");
  const found = [];
  for await (const batch of scan(openStore(), table.blocks, table.columns)) {
    const [truth, ids] = [evaluate(batch), toFloats(batch.cells.get("id"))];
    for (const row of truth.keys()) if (truth[row] === 1) found.push([batch.firstRow + row, ids[row]]);
  }
  return found;
}

/** Checks on random conditions that skipping keeps every matching row in its position, and that it does skip. */
async function checkSkipping(path, tests, numRuns) {
  const comparison = fc
    .tuple(
      fc.constantFrom(...Object.entries(tests)),
      fc.constantFrom("==", "!=", "<", "<=", ">", ">=", "in", "null"),
      fc.nat(),
      fc.nat(),
    )
    .map(([[name, values], operator, i, j]) => {
      const [a, b] = [values[i % values.length], values[j % values.length]];
      if (operator === "null") return `${name} is ${i % 2 ? "not " : ""}null`;
      return operator === "in"
        ? `${name} in (${a}, ${b})`
        : j % 3
          ? `${name} ${operator} ${a}`
          : `${a} ${operator} ${name}`;
    });
  const literal = fc.tuple(comparison, fc.boolean()).map(([text, isNegated]) => (isNegated ? `not (${text})` : text));
  const pair = fc
    .tuple(literal, fc.constantFrom("and", "or"), literal)
    .map(([a, operator, b]) => `((${a}) ${operator} (${b}))`);
  const whole = await readPath(path);
  let skipping = 0;
  const check = async (where, chunkBytes) => {
    const { table, types } = await readPath(path, { hints: hintsFor(where), chunkBytes });
    const skipped = table.dropped["filtered by where"] ?? 0;
    skipping += Number(skipped > 0);
    expect(table.rows + skipped).toBe(whole.table.rows);
    expect(types).toEqual(whole.types);
    expect(await matches(table, where)).toEqual(await matches(whole.table, where));
  };
  const condition = fc.oneof(
    literal,
    pair,
    pair.map((text) => `not ${text}`),
  );
  await fc.assert(fc.asyncProperty(condition, fc.constantFrom(undefined, 1500), check), { seed: 1, numRuns });
  expect(skipping).toBeGreaterThan(numRuns / 5);
}

describe("skipping keeps every matching row in its position", () => {
  test("in plain Parquet files", async () => {
    const row = (id) => ({
      id,
      x: id % 16 < 4 ? null : id === 21 ? Number.NaN : (id % 16) / 2,
      word: [" pad", "a b", "b", "e\u0301", "f", "zz"][Math.floor(id / 4) % 6],
      at: new Date(Date.UTC(2023, 11, 29, 3 * id)),
      flag: id % 16 < 6,
    });
    const folders = [
      "day=2024-01-01/n=01",
      "day=2024-01-01/n=10",
      "day=2024-01-02/n=__HIVE_DEFAULT_PARTITION__",
      "day=2024-01-03/n=9",
    ];
    const fileOf = (first) =>
      parquet(
        Array.from({ length: 16 }, (_, i) => row(first + i)),
        { rowGroupSize: 4 },
      );
    const path = scratch(Object.fromEntries(folders.map((folder, i) => [`${folder}/a.parquet`, fileOf(16 * i)])));
    const tests = {
      id: [0, 15, 16, 40.5, 63, "'20'"],
      x: [2, 3.5, 7.5],
      word: ["'pad'", "'a'", "'b'", "'é'", "'zz'"],
      at: ["'2023-12-31'", "'2024-01-02T09:00:00'"],
      "year(at)": [2023, 2024],
      flag: ["true", "false", 1],
      day: ["'2024-01-01'", "'2024-01-02'", "'2024-01-02 12:00'"],
      n: [1, 9, 10, "'9'"],
    };
    await checkSkipping(path, tests, 40);
  });

  const { root } = unpack("writers");
  test.each(["delta", "delta-partitioned", "db/v2", "db/days"])("in the table %s", async (name) => {
    const tests = {
      id: [0, 5, 6, 12, 19],
      [name === "db/v2" ? "z" : "x"]: [0.7, Math.fround(0.7), Math.fround(0.8), 1.2],
      city: ["'oslo'", "'lima'", "'são/tomé 1+1'"],
      at: ["'2024-01-02'", "'2024-01-01T20:00:00.250'", "'2024-01-03'"],
      price: [-1.25, 0, 1.5],
      paid: ["true", "false"],
    };
    await checkSkipping(`${root}/${name}`, tests, 12);
  });
});

describe("a job with where", () => {
  const random = randomNumbers(1);
  const rowsOf = (day) =>
    Array.from({ length: 600 }, (_, i) => {
      const x = random();
      return { id: 600 * day + i, minute: i, x, y: day * x + random() };
    });
  const days = Array.from({ length: 30 }, (_, day) => [`day=2024-01-${String(day + 1).padStart(2, "0")}`, rowsOf(day)]);
  const contents = days.map(([folder, rows]) => [`${folder}/a.parquet`, parquet(rows, { rowGroupSize: 200 })]);
  const path = scratch(Object.fromEntries(contents));
  const allBytes = contents.reduce((sum, [, bytes]) => sum + bytes.length, 0);
  const train = (data, options) => runJob({ data, target: "y", features: { include: ["x"] }, model: "ridge" }, options);
  const outcome = ({ result: { rows, model, metrics } }) => ({
    rows,
    coefficient: model.coefficients.x,
    test: metrics.test.rmse,
  });
  const alike = ({ rows, coefficient, test: rmse }) => ({
    rows,
    coefficient: expect.closeTo(coefficient, 10),
    test: expect.closeTo(rmse, 10),
  });

  test.each(["day == '2024-01-17'", "day >= '2024-01-28' and (minute < 150 or minute > 450)"])(
    "gives the same model from few bytes: %s",
    async (where) => {
      const watched = watchedStore();
      const skipping = await train({ path, where, sample: 0.8 }, { store: watched.store });
      expect(outcome(skipping)).toEqual(alike(outcome(await train({ path, where: opaque(where), sample: 0.8 }))));
      expect(watched.bytes() / allBytes).toBeLessThan(0.25);
    },
  );

  test("gives the same model from blocks that another filter left, and with a join", async () => {
    const cacheFolder = scratch();
    const join = {
      path: scratch({ "m.csv": csv(days[0][1].map(({ minute }) => ({ minute, shift: minute % 3 }))) }),
      on: "minute",
    };
    for (const where of [
      "day < '2024-01-09'",
      "day in ('2024-01-02', '2024-01-04') and shift > 0",
      "id < 300 or id > 1000 and id < 1900",
    ]) {
      const expected = outcome(await train({ path, where: opaque(where), join }));
      expect(outcome(await train({ path, where, join }, { cacheFolder }))).toEqual(alike(expected));
    }
  });

  test("says so if no row matches", async () => {
    await expect(train({ path, where: "day > '2030-01-01'" })).rejects.toThrow(
      /No rows are left.*18,000 rows filtered by where/,
    );
  });

  test("compares a column that is empty in the rows that are read", async () => {
    const data = { path: `${unpack("writers").root}/delta-partitioned`, where: "city is null or city == 'rome'" };
    expect(
      (await runJob({ job: "profile", data: { ...data, where: `id > 14 and id < 16 and (${data.where})` } })).result
        .rows,
    ).toBe(1);
  });

  test("is planned for the bytes that it reads", async () => {
    const survey = await surveyInput(openStore(), { path: [path], badRows: "fail" }, () => 1e9, hintsFor("id < 800"));
    expect(survey.files).toBe(2);
    expect(survey.rows / 800).toBeCloseTo(1, 0);
  });

  test("on a table opens only the files that can match, and records the others", async () => {
    const watched = watchedStore(/\/data\//);
    const data = { path: `${unpack("writers").root}/db/days`, where: "at >= '2024-01-02' and at < '2024-01-03'" };
    const { result, folder } = await runJob({ job: "profile", data }, { store: watched.store });
    expect(result).toMatchObject({ rows: 6, dropped: { "filtered by where": 18 } });
    const { version } = JSON.parse(readFileSync(`${folder}/config.resolved.json`, "utf8")).data;
    expect(result.run.source).toEqual({ format: "iceberg", version, files: 1, filesSkipped: 3 });
    expect(new Set(watched.reads.map(({ address }) => address)).size).toBe(1);
  });
});

test.each([
  ["year(at) == 2023", [1, 2]],
  ["year(at) != 2023", [0, 3]],
  ["2023 < year(at)", [3]],
  ["year(at) <= 2023", [0, 1, 2]],
])("%s reads the files %j", async (where, expected) => {
  const times = ["2022-12-31T23:59:59.999Z", "2023-01-01", "2023-12-31T23:59:59.999Z", "2024-01-01"];
  const folder = scratch(Object.fromEntries(times.map((time, place) => [place, parquet([{ at: new Date(time) }])])));
  const { files } = await selectFiles(openStore(), { path: [folder] }, hintsFor(where));
  expect(files.map(({ address }) => Number(address.at(-1)))).toEqual(expected);
});

describe("nothing is skipped that", () => {
  const filesRead = async (files, where, reading = {}) =>
    (await selectFiles(openStore(), { path: [scratch(files)], ...reading }, hintsFor(where))).files.length;
  const one = parquet([{ id: 1 }]);

  test("cannot be counted", async () => {
    expect(await filesRead({ "k=1/a.csv": "id\n1\n", "k=2/a.csv": "id\n2\n" }, "k == 1")).toBe(2);
    expect(await filesRead({ "k=1/a.parquet": one, "k=2/a": "id\n2\n" }, "k == 1")).toBe(2);
    expect(await filesRead({ "k=1/a.parquet": one, "k=2/a": one }, "k == 1")).toBe(1);
  });

  test("decides a column's type or presence", async () => {
    expect(await filesRead({ "k=1/a.parquet": one, "k=2/a.parquet": one, "k=x/a.parquet": one }, "k == '1'")).toBe(3);
    const wider = parquet([{ id: 2, more: 1 }]);
    expect(await filesRead({ "a.parquet": one, "b.parquet": wider, "c.parquet": wider }, "id == 1")).toBe(2);
  });

  test("the config's own spellings or types could make match", async () => {
    const files = {
      "a.parquet": parquet([{ id: null }, { id: 5 }], { types: { id: "INT32" } }),
      "b.parquet": parquet([{ id: -9 }], { types: { id: "INT32" } }),
    };
    expect(await filesRead(files, "id is null")).toBe(1);
    expect(await filesRead(files, "id is null", { missing: ["-9"] })).toBe(2);
    expect(await filesRead(files, "id > 0", { types: { id: "category" } })).toBe(2);
  });

  test("a file's own column keeps, whatever its folder says", async () => {
    expect(await filesRead({ "id=1/a.parquet": one, "id=2/a.parquet": one }, "id == 1")).toBe(2);
  });
});
