import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { joinTables } from "../../shared/join/index.ts";
import { verbatimName } from "../../shared/table/index.ts";
import { planned, range } from "../features/support.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob, runSteps } from "../support/jobs.ts";
import { cellsOf } from "../table/support.ts";
import expected from "./reference.expected.json";

async function joinData(data, { hints = {}, memory, chunkBytes, base }) {
  const { value: table, usage } = await runSteps(
    { job: "profile", data, limits: { chunkBytes } },
    (rounds, { data: { join, ...reading } }) => joinTables(rounds, reading, join, hints, memory),
    { base, host: "aws" },
  );
  return {
    table,
    usage,
    cells: await cellsOf(
      table.blocks,
      table.columns.filter(({ unread }) => !unread),
    ),
  };
}

function joinTexts(main, joined, { how, types, ...options } = {}) {
  const data = { path: "main.csv", header: true, join: { path: "joined.csv", on: "id", how, types } };
  return joinData(data, { ...options, base: scratch({ "main.csv": main, "joined.csv": joined }) });
}

describe("the reading keys of data", () => {
  const base = scratch({ "main.csv": "id,a\n1,5\n2,6\n", "joined.csv": "id,a,state,v\n1,7,10,-999\n2,8,11,3\n3\n" });
  const joinWith = (keys, own = {}) =>
    joinData({ path: "main.csv", badRows: "skip", ...keys, join: { path: "joined.csv", on: "id", ...own } }, { base });

  test("hold for the joined table too", async () => {
    const { cells } = await joinWith({ types: { state: "category", a_joined: "category" }, missing: [-999] });
    expect(cells).toEqual({ id: [1, 2], a: [5, 6], a_joined: ["7", "8"], state: ["10", "11"], v: [null, 3] });
  });

  test("give way to the join's own", async () => {
    expect((await joinWith({ missing: [-999] }, { missing: [3] })).cells.v).toEqual([-999, null]);
    await expect(joinWith({}, { badRows: "fail" })).rejects.toThrow(/joined.csv, line 4/);
  });

  test("must name a column of either table", async () => {
    await expect(joinWith({ types: { stat: "category" } })).rejects.toThrow(/data.types names "stat".*"state"/);
    await expect(joinWith({}, { types: { stat: "category" } })).rejects.toThrow(/data.join.types names "stat"/);
  });
});

test("unclear dates in either table are refused only where they are read", async () => {
  const base = scratch({
    "main.csv": "id,x,y,born\n1,1,2,01/02/2020\n2,3,5,03/04/2020\n",
    "joined.csv": "id,v,since\n1,7,01/02/2020\n2,8,03/04/2020\n",
  });
  const plan = (where) => {
    const data = { path: "main.csv", where, join: { path: "joined.csv", on: "id" } };
    return planned(undefined, { data, features: { exclude: ["id", "born", "since"] } }, { base });
  };
  expect((await plan(undefined)).design.dense.map(({ name }) => name)).toEqual(["x", "v"]);
  for (const name of ["born", "since"]) await expect(plan(`${name} > '2020-01-15'`)).rejects.toThrow(/data.dateOrder/);
});

test("a target derived from the joined table keeps each key on one side of the split", async () => {
  const base = scratch({
    "people.csv": csv(range(300, (i) => ({ home: i % 30, age: i }))),
    "homes.csv": csv(range(30, (home) => ({ home, income: home + 1 }))),
  });
  const data = { path: "people.csv", join: { path: "homes.csv", on: "home" } };
  const config = { data, features: { derive: { y: "log(income)" } }, split: { test: 0.3 } };
  const { rows } = await planned(undefined, config, { base });
  expect(new Set(rows.map(({ position, part }) => `${position % 30} ${part}`)).size).toBe(30);
});

describe.each([
  ["broadcast", undefined, 1],
  ["partitioned", 40, 3],
])("a %s join", (_, memory, shuffles) => {
  const join = (main, joined, options = {}) => joinTexts(main, joined, { memory, ...options });
  const valuesFor = async (mainKeys, joinedKeys, options?) => {
    const table = (keys, name) => csv(keys.map((id, i) => ({ id, [name]: i + 1 })));
    return (await join(table(mainKeys, "a"), table(joinedKeys, "v"), options)).cells.v;
  };

  test("keeps every row in its place, and counts those without a partner", async () => {
    const { table, cells, usage } = await join("id,a\n2,10\n9,20\n1,30\n2,40\n", "id,v,t\n1,0.5,x\n2,,y\n3,7,z\n");
    expect(cells).toEqual({
      id: [2, 9, 1, 2],
      a: [10, 20, 30, 40],
      v: [null, null, 0.5, null],
      t: ["y", null, "x", "y"],
    });
    expect(table.columns.slice(2)).toMatchObject([
      { name: "v", joined: true, missing: 3 },
      { name: "t", joined: true, missing: 1 },
    ]);
    expect([table.unmatched, usage.passes, usage.shuffles]).toEqual([1, 1, shuffles]);
    expect(table.warnings.join()).toMatch(/no "id" to match 1 row of 4/);
  });

  test("marks the matched rows of an inner join", async () => {
    const { table, cells } = await join("id,a\n2,1\n9,1\n", "id,v\n2,5\n3,6\n", { how: "inner" });
    expect(cells[table.matchedColumn]).toEqual([1, 0]);
  });

  test("matches no missing key, and takes several of them for no duplicates", async () => {
    expect(await valuesFor(["", "NA", 5], ["", "NA", "", 5])).toEqual([null, null, 4]);
    expect(await valuesFor(["", "NA", "k"], ["", "NA", "", "k"])).toEqual([null, null, 4]);
  });

  test("matches numbers to padded and textual keys", async () => {
    expect(await valuesFor([7, 0, -3, 1.5, 600], ["00600", "1.50", "-03", "000", "7.0", "x"])).toEqual([5, 4, 3, 2, 1]);
    expect(await valuesFor(["007", "2019HU1"], ["8.0", "7.0"])).toEqual([2, null]);
  });

  test("tells text keys apart by their spelling", async () => {
    expect(await valuesFor(["007", "7", "x"], ["7", "007", "X"])).toEqual([2, 1, null]);
  });

  test.each([undefined, { id: "number" }])("never rounds a long key (types: %o)", async (types) => {
    const keys = ["9007199254740993", "9007199254740992", "123456789012345678901", "123456789012345678902"];
    expect(await valuesFor([...keys, "9007199254740994"], keys.toReversed(), { types })).toEqual([4, 3, 2, 1, null]);
  });

  test("names the first duplicate key and both its rows", async () => {
    await expect(valuesFor([1], [5, 6, 7, 8, 6, 5, 8], { chunkBytes: 12 })).rejects.toThrow(
      /one row for each "id", but "6" is in data row 2 of \S+joined.csv and in data row 5 of/,
    );
  });

  test("renames a column that both tables have, and says so", async () => {
    const { table, cells } = await join("id,a,a_joined\n1,2,3\n", "a,id,__proto__\n4,1,5\n");
    expect(Object.entries(cells)).toEqual([
      ["id", [1]],
      ["a", [2]],
      ["a_joined", [3]],
      ["a_joined_joined", [4]],
      ["__proto__", [5]],
    ]);
    expect(table.warnings.join()).toMatch(/Both tables have "a".*"a_joined_joined"/);
  });

  test("moves only the wanted columns, and those to keep as written", async () => {
    const hints = { wanted: ["a_joined", "b*"], verbatim: ["c"] };
    const { cells } = await join("id,a,b1\n1,2,3\n", "id,a,b2,c\n1,4,5,6.50\n", { hints });
    expect(cells).toEqual({
      id: [1],
      b1: [3],
      a_joined: [4],
      b2: [5],
      [verbatimName("c")]: ["6.50"],
    });
  });

  test("at prediction, gives the columns the names and types of training", async () => {
    const columns = [
      { name: "id", type: "number" },
      { name: "y", type: "number" },
      { name: "a", type: "number" },
      { name: "y_joined", type: "category", joined: true },
    ];
    const { cells } = await join("id,a\n1,2\n", "id,y\n1,4\n", { hints: { trained: { columns, target: "y" } } });
    expect(cells.y_joined).toEqual(["4"]);
  });

  test("names the table that lacks the key", async () => {
    await expect(join("id,a\n1,2\n", "key,v\n1,2\n")).rejects.toThrow(/in the joined table\) names "id"/);
  });
});

test("any tables, chunks and memory give what a lookup gives", async () => {
  const cell = (values) => fc.option(values, { nil: null });
  const partner = fc.record({
    id: fc.nat(60),
    small: cell(fc.oneof(fc.nat(3), fc.integer({ min: 250, max: 260 }), fc.integer({ min: -70_000, max: 70_000 }))),
    decimal: cell(
      fc.oneof(
        fc.nat(9),
        fc.integer().map((x) => x / 100),
        fc.constant(Math.PI),
      ),
    ),
    level: cell(fc.constantFrom("x", "é", "long level")),
  });
  const tables = fc.record({
    keys: fc.array(cell(fc.nat(70)), { minLength: 1, maxLength: 80, size: "max" }),
    partners: fc.uniqueArray(partner, { selector: ({ id }) => id, minLength: 1, maxLength: 40, size: "max" }),
    chunkBytes: fc.integer({ min: 80, max: 600 }),
    memory: fc.constantFrom(500, 1500, undefined),
  });
  const check = async ({ keys, partners, ...options }) => {
    const { table, cells } = await joinTexts(csv(keys.map((id, a) => ({ id, a }))), csv(partners), options);
    const found = keys.map((key) => partners.find(({ id }) => id === key));
    for (const name of ["small", "decimal", "level"])
      expect(cells[name]).toEqual(found.map((row) => row?.[name] ?? null));
    expect([cells.a, table.unmatched]).toEqual([[...keys.keys()], found.filter((row) => !row).length]);
  };
  await fc.assert(fc.asyncProperty(tables, check), { seed: 1, numRuns: 25 });
});

test("training on an inner join drops and counts the unmatched rows", async () => {
  const main = csv(Array.from({ length: 50 }, (_, i) => ({ id: i % 10, y: "ab"[i % 2] })));
  const base = scratch({ "main.csv": main, "joined.csv": csv([0, 1, 2, 3, 4, 5].map((id) => ({ id, v: id % 2 }))) });
  const data = { path: "main.csv", join: { path: "joined.csv", on: "id", how: "inner" } };
  const { result } = await runJob({ data, target: "y", model: "naive-bayes", split: { test: 0 } }, { base });
  expect(result.rows).toMatchObject({ read: 50, train: 30, unmatched: 20, dropped: { "no match in join": 20 } });
  expect(result.metrics.train.accuracy).toBe(1);
});

describeWithRealData("ACS persons and households", () => {
  test.each([
    ["broadcast", {}],
    ["partitioned", { memory: 400_000, chunkBytes: 200_000 }],
  ])("join as in pandas when %s", async (_, options) => {
    const data = {
      path: realData("acs/ss13pde-17col.csv"),
      join: { path: realData("acs/ss13hde.csv"), on: "SERIALNO" },
    };
    const { table, cells } = await joinData(data, options);
    const missing = new Map(table.columns.map((column) => [column.name, column.missing]));
    const digest = (name) => [missing.get(name), cells[name].reduce((sum, cell, i) => sum + cell * ((i % 97) + 1), 0)];
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, digest(name)]))).toEqual(expected);
    expect([table.rows, table.unmatched]).toEqual([8767, 0]);
  });
});
