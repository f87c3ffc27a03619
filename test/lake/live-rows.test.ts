import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import avro from "avsc";
import { describe, expect, test } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { filesToCopy } from "../../shared/table/lake/discover.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { zip } from "../table/archives.ts";
import { readPath } from "../table/support.ts";
import { add, copyOf, filesIn, ID, ids, latest, resolvedIn, rowsWith, spark, writers } from "./stored-tables.ts";
import { below, deltaField, deltaLog, parquet, recordsOf, sorted } from "./support.ts";

describe("a path inside a table gives only live rows", () => {
  test.each([
    ["delta-vectors", "city=oslo"],
    ["delta-vectors", "city=oslo/part-*.parquet"],
    ["delta-vectors", "city=o*"],
    ["iceberg/positions", "data/city=oslo"],
    ["iceberg/vectors", "*/*=oslo/*"],
  ])("%s/%s", async (table, inner) => {
    const { cells } = await readPath(`${spark.root}/${table}/${inner}`);
    expect(recordsOf(cells)).toEqual(sorted(latest(spark, table).filter(({ city }) => city === "oslo")));
  });

  test("a glob that the shell expanded, a glob from above and the folder above", async () => {
    const table = copyOf(`${writers.root}/delta`);
    const expected = latest(writers, "delta")
      .map(({ id }) => id)
      .sort((a, b) => a - b);
    const named = filesIn(table, /^part.*parquet$/);
    for (const path of [named, `${table}/../*/*.parquet`, join(table, "..")]) expect(await ids(path)).toEqual(expected);
    expect((await readPath(named)).warnings).toEqual([
      expect.stringMatching(/^Passed over 2 files that version 4 of the Delta/),
    ]);
  });

  test("a table inside an archive is refused", async () => {
    const archive = scratch({ "t.zip": zip(below("t", { a: rowsWith(1), ...deltaLog(ID, [[add("a")]]) })) });
    await expect(readPath(archive)).rejects.toThrow(/t.zip holds a table in the Delta Lake format/);
  });

  test("a dead file alone is refused, and a text file beside a table is read", async () => {
    const table = scratch({
      ...deltaLog(ID, [[add("a.parquet")]]),
      "a.parquet": rowsWith(1),
      "b.parquet": rowsWith(2),
      "c.csv": "id\n3\n",
    });
    await expect(readPath(`${table}/b.parquet`)).rejects.toThrow(
      /b.parquet, is part of version 0 of the Delta Lake table/,
    );
    expect(await ids(`${table}/c.csv`)).toEqual([3]);
    expect((await filesToCopy(openStore(), [`${table}/a.parquet`])).length).toBe(4);
  });
});

// These layouts are written here after Hudi's specification, and not by Hudi.
describe("Hudi", async () => {
  const replaced = { partitionToReplaceFileIds: { q: ["c-0"] } };
  const field = {
    name: "partitionToReplaceFileIds",
    type: ["null", { type: "map", values: { type: "array", items: "string" } }],
  };
  const inAvro = await buffer(
    new avro.streams.BlockEncoder({ type: "record", name: "Commit", fields: [field] }).end(replaced),
  );
  const files = {
    "p/a-0_0-1-1_100.parquet": rowsWith(1),
    "p/a-0_0-1-1_300.parquet": rowsWith(2),
    "p/a-0_0-1-1_500.parquet": rowsWith(3),
    "p/b-0_0-1-1_100.parquet": rowsWith(4),
    "q/c-0_0-1-1_300.parquet": rowsWith(5),
    "q/d-0_0-1-1_400.parquet": rowsWith(6),
    "q/.hoodie_partition_metadata": "1",
    ".hoodie/hoodie.properties": "hoodie.table.type=COPY_ON_WRITE\n",
  };
  // Commit 100 is archived, and 500 never finished.
  const timelines = {
    "0.x": below(".hoodie", {
      "300.commit": "{}",
      "300.inflight": "",
      "400.replacecommit": JSON.stringify(replaced),
      "500.inflight": "",
    }),
    "1.x": below(".hoodie/timeline", {
      "300_301.commit": "{}",
      "400_401.replacecommit": inAvro,
      "500.commit.requested": "",
    }),
  };

  test.each(Object.entries(timelines))(
    "%s gives each file group as its last completed commit left it",
    async (_, timeline) => {
      const table = scratch({ ...files, ...timeline });
      expect(await ids(table)).toEqual([2, 4, 6]);
      expect(await ids(`${table}/p/*_100.parquet`)).toEqual([4]);
      expect((await readPath(table)).table.snapshot).toEqual({
        format: "hudi",
        version: "400",
        files: 3,
        filesSkipped: 0,
      });
    },
  );

  test("its own columns are no features", async () => {
    const records = Array.from({ length: 40 }, (_, x) => ({ _hoodie_partition_path: `p${x % 2}`, x, y: 2 * x }));
    const data = scratch({
      ...timelines["0.x"],
      ".hoodie/hoodie.properties": "#",
      "a_0-0-0_300.parquet": parquet(records),
    });
    const { result } = await runJob({ data, target: "y", model: "linear" });
    expect(result.model.coefficients).toEqual({ x: expect.closeTo(2, 9) });
  });

  test("merge-on-read is refused by name, also through a subfolder", async () => {
    const table = scratch({
      ...files,
      ...timelines["0.x"],
      ".hoodie/hoodie.properties": "hoodie.table.type=MERGE_ON_READ",
    });
    await expect(readPath(`${table}/p`)).rejects.toThrow(/Hudi table type MERGE_ON_READ/);
  });
});

describe("files beside the data", () => {
  const part = (id) => `id,x\n${id},0\n`;

  test("Databricks' markers leave out replaced, unfinished and repeated files", async () => {
    const names = [
      "part-0-tid-1-a.csv",
      "part-0-tid-2-a.csv",
      "part-0-tid-2-b.csv",
      "part-0-tid-3-a.csv",
      "part-0-tid-4-a.csv",
    ];
    const folder = scratch(
      below("k=1", {
        ...Object.fromEntries(names.map((name, id) => [name, part(id)])),
        _started_2: "",
        _committed_2: JSON.stringify({ added: [names[1]], removed: [names[0]] }),
        _started_3: "",
      }),
    );
    const named = names.map((name) => `${folder}/k=1/${name}`);
    for (const path of [folder, `${folder}/k=1/part-*`, named]) expect(await ids(path)).toEqual([1, 4]);
    await expect(readPath(named[0])).rejects.toThrow(/commit markers of Databricks/);
    expect((await filesToCopy(openStore(), [`${folder}/k=1/part-*`])).length).toBe(8);
  });

  test("the log of Spark's streaming sink leaves out files that it does not name", async () => {
    const name = (id) => `k=1/part-0-${String(id).repeat(36)}.c000.csv`;
    const log = (...listed) =>
      ["v1", ...listed.map((id) => JSON.stringify({ path: `s3a://old/${name(id)}` }))].join("\n");
    const folder = scratch({
      ...Object.fromEntries([1, 2, 3].map((id) => [name(id), part(id)])),
      "_spark_metadata/9.compact": log(1),
      "_spark_metadata/10": log(3),
    });
    for (const path of [folder, `${folder}/k=1`]) expect(await ids(path)).toEqual([1, 3]);
  });

  test("Athena's side files are passed over, and data that is called a manifest is not", async () => {
    const folder = scratch({
      "q.csv": part(1),
      "q.csv.metadata": "\n\x1b\0",
      "q-manifest.csv": "s3://b/q.csv\n",
      "manifest.csv": part(2),
    });
    for (const path of [folder, filesIn(folder, /./)]) expect(await ids(path)).toEqual([1, 2]);
  });

  test("Redshift's manifest is passed over in a folder, and as the path stands for its files", async () => {
    const manifest = JSON.stringify({ entries: [0, 1].map((id) => ({ url: `s3://b/u/${id}_part` })) });
    const folder = scratch({ manifest, "0_part": part(0), "1_part": part(1), "2_part": part(2) });
    expect(await readPath(folder)).toMatchObject({
      cells: { id: [0, 1, 2] },
      warnings: [expect.stringMatching(/does not list 1 file.*2_part/)],
    });
    expect(await ids(`${folder}/manifest`)).toEqual([0, 1]);
  });
});

describe("jobs on a table", () => {
  const points = (first, slope) =>
    parquet(Array.from({ length: 30 }, (_, i) => ({ x: first + i, y: slope * (first + i) })));
  const fields = [deltaField("x", "double"), deltaField("y", "double")];
  const commits = [[add("a")], [add("b")], [{ remove: { path: "a" } }, { remove: { path: "b" } }, add("c")]];
  const data = { a: points(0, 3), b: points(30, 3), c: points(0, 5) };

  test("the resolved config reads the same rows after later commits, and a commit costs only its files", async () => {
    const path = scratch({ ...deltaLog(fields, commits.slice(0, 1)), ...data });
    const commit = (count) => {
      for (const [name, text] of Object.entries(deltaLog(fields, commits.slice(0, count))))
        writeFileSync(join(path, name), text);
    };
    const [config, cacheFolder] = [{ data: path, target: "y", model: "linear" }, scratch()];
    await runJob(config, { cacheFolder });
    commit(2);
    const { result, folder } = await runJob(config, { cacheFolder });
    expect(result.run.source).toEqual({ format: "delta", version: 1, files: 2, filesSkipped: 0 });
    expect(result.run.stages[0]).toMatchObject({ label: "reading files", bytes: data.b.length });
    commit(3);
    expect((await runJob(config)).result.model.coefficients.x).toBeCloseTo(5, 9);
    expect((await runJob(resolvedIn(folder))).result.model.coefficients.x).toBeCloseTo(3, 9);

    expect(JSON.parse(readFileSync(join(folder, "model.json"), "utf8")).reading).not.toHaveProperty("version");
    const predicted = await runJob({ job: "predict", run: folder, data: path });
    expect(predicted.result).toMatchObject({ rows: 30, run: { source: { version: 2 } } });
    expect(resolvedIn(predicted.folder).data.version).toBe(2);
  });

  test("split.test.path may name files of the version that is read", async () => {
    const path = scratch({ ...deltaLog(fields, commits), ...data });
    const { result } = await runJob({
      data: { path, version: 1 },
      target: "y",
      model: "linear",
      split: { test: { path: `${path}/b` } },
    });
    expect(result.rows).toMatchObject({ train: 30, test: 30 });
  });

  test("a joined table is pinned too, with a schema that is later than its snapshot", async () => {
    const path = scratch({ "a.csv": csv([0, 1, 3].map((id) => ({ id, y: id }))) });
    const config = {
      job: "profile",
      data: { path, join: { path: `${writers.root}/db/v2`, on: "id", how: "inner" } },
      features: { exclude: ["price"] },
    };
    const first = await runJob(config);
    const resolved = resolvedIn(first.folder);
    expect(resolved.data.join).toMatchObject({ version: expect.stringMatching(/^\d+$/), schemaId: 2 });
    for (const { result } of [first, await runJob(resolved)]) {
      expect(result.rows).toBe(2);
      expect(result.columns.map(({ name }) => name)).toContain("z");
    }
  });
});
