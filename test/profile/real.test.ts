import { expect, test } from "vitest";
import { describeWithRealData, realData } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";
import expected from "./real.expected.json" with { type: "json" };

const CASES = {
  adult: { data: { path: "classics/adult.data" }, target: "c15" },
  criteo: { data: { path: "criteo/train-10k.tsv" }, target: "c1" },
  housing: { data: { path: "acs/ss13hde.csv", types: { TEN: "category" } }, target: "HINCP" },
  wine: { data: { path: "classics/winequality-red.csv" }, target: "quality" },
};

const keysOf = (whole, wanted) => Object.fromEntries(Object.keys(wanted).map((key) => [key, whole[key]]));

describeWithRealData("a profile of real data", () => {
  test.each(Object.keys(CASES))("%s agrees with pandas and SciPy, read in several tasks", async (name) => {
    const config = { job: "profile", ...CASES[name], limits: { chunkBytes: 400_000 } };
    const { result } = await runJob(config, { base: realData(""), host: "aws" });
    const { rows, columns, relations, correlationSums, undefinedCorrelations } = expected[name];
    expect(result.rows).toBe(rows);
    expect(result.columns.filter((column) => column.approximate)).toEqual([]);
    for (const [column, figures] of Object.entries(columns)) {
      const found = result.columns.find((own) => own.name === column);
      const { pValue, ...statistics } = relations[column];
      expectClose(keysOf({ ...found, top: found.top.slice(0, 2) }, figures), figures, 1e-11, column);
      expectClose(keysOf(found.relation, statistics), statistics, 1e-9, column);
      expectClose(Math.log(found.relation.pValue + 1e-300), Math.log(pValue + 1e-300), 1e-8, `p of ${column}`);
    }
    const { values } = result.correlation;
    const sums = values.map((row) => row.reduce((sum, r, index) => sum + r * (index + 1), 0));
    expectClose(sums, correlationSums, 1e-8);
    expect(values.flat().filter((r) => r === null)).toHaveLength(undefinedCorrelations);
  });

  test("counts the songs of each year from 1998 to 2000 in one pass after reading", async () => {
    const data = { path: realData("millionsong/millionsong.txt"), where: "c1 >= 1998 and c1 <= 2000" };
    const { result } = await runJob({ job: "profile", data, by: "c1" });
    expect(result.by.groups).toEqual(expected.songsByYear.map((count, index) => ({ value: 1998 + index, count })));
    expect(result).toMatchObject({ rowsRead: 6724, dropped: { "filtered by where": 6724 - result.rows }, passes: 2 });
  });
});
