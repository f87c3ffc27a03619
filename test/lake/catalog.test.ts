import { readdirSync, readFileSync } from "node:fs";
import { afterAll, describe, expect, test } from "vitest";
import { withDataUploaded } from "../../cli/stack/local-data.ts";
import { filterOf } from "../../shared/features/filter.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { openStore } from "../../shared/store/index.ts";
import { printed } from "../cli/support.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { readPath } from "../table/support.ts";
import { fakeGlue, housesTable, storage } from "./glue-case.ts";
import { below, deltaField, deltaLog, parquet, unpack } from "./support.ts";

const s3 = await fakeS3();
afterAll(() => s3.close());
const tables = {};
process.env.AWS_ENDPOINT_URL_GLUE = await fakeGlue(tables);

const PARQUET = "org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe";
const TEXT = "org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe";

/** Puts a table in the catalog and its files in the bucket, and reads it. */
function read({ files = {}, ...entry }, options = {}) {
  s3.objects.clear();
  for (const [key, content] of Object.entries(files)) s3.put(`main/${key}`, content);
  tables["shop.t"] = entry;
  return readPath(undefined, { table: "Shop.T", ...options });
}

describe("a Hive table", () => {
  test("has the catalog's columns, delimiter and partitions, and only those", async () => {
    const houses = housesTable("main");
    const { cells, types, warnings, table } = await read({
      ...houses,
      files: { ...houses.files, "data/9/stray": "1|2|3\n" },
    });
    expect(types).toEqual({ area: "number", age: "number", price: "number", side: "category" });
    expect(cells.price).toEqual(
      cells.area.map((area, row) => 5 + 2 * area - 3 * cells.age[row] + (cells.side[row] === "north" ? 7 : 0)),
    );
    expect(table.snapshot).toEqual({ format: "hive", version: null, files: 3, filesSkipped: 0 });
    expect(warnings).toEqual([expect.stringMatching(/Passed over 1 file .* outside the partitions/)]);
  });

  test("skips partitions of text, and serves train, predict and plan", async () => {
    const { table } = await read(housesTable("main"), { hints: { filter: filterOf("side == 'west'", []) } });
    expect([table.rows, table.snapshot.filesSkipped]).toEqual([66, 2]);
    const config = { data: { table: "shop.t" }, target: "price", model: "linear" };
    const { folder } = await runJob(config);
    const again = await runJob(JSON.parse(readFileSync(`${folder}/config.resolved.json`, "utf8")));
    expect(again.result.model.coefficients.area).toBeCloseTo(2, 9);
    expect((await runJob({ job: "predict", run: folder, data: config.data })).result.rows).toBe(200);
    expect(await printed(scratch({ "c.json": JSON.stringify(config) }), "plan c.json")).toMatchObject({ files: 3 });
  });

  test("of text follows its SerDe's settings, unless the config has its own", async () => {
    const StorageDescriptor = storage(
      "s3a://main/t",
      TEXT,
      { zip: "string", n: "int" },
      { "serialization.null.format": "none" },
    );
    const table = { StorageDescriptor, Parameters: { "skip.header.line.count": "1" } };
    const entry = { table, files: { "t/a": "A\x01B\n01\x01none\n02\x017\n", "t2/a": "other" } };
    expect((await read(entry)).cells).toEqual({ zip: ["01", "02"], n: [null, 7] });
    expect((await read(entry, { types: { "z*": "number" } })).cells.zip).toEqual([1, 2]);
    const quoted = storage(
      "s3://main/t",
      "org.apache.hadoop.hive.serde2.OpenCSVSerde",
      { a: "string", b: "string" },
      { separatorChar: ";" },
    );
    expect((await read({ table: { StorageDescriptor: quoted }, files: { "t/a": '"x;y";"2"\n' } })).cells).toEqual({
      a: ["x;y"],
      b: [2],
    });
  });

  test("of Parquet has the catalog's columns in any letter case, also from a partition elsewhere", async () => {
    const at = (folder) =>
      storage(`s3://main/${folder}`, PARQUET, { id: "double", added: "struct<a:decimal(4,2),b:map<int,int>>" });
    const { cells } = await read({
      table: { StorageDescriptor: at("t"), PartitionKeys: [{ Name: "k" }] },
      partitions: ["t/k=1", "u", "empty"].map((folder, place) => ({
        Values: [String(place)],
        StorageDescriptor: at(folder),
      })),
      files: { "t/k=1/a": parquet([{ ID: 1, dropped: 9 }]), "u/a": parquet([{ id: 2 }]) },
    });
    expect(cells).toEqual({ id: [1, 2], "added.a": [null, null], "added.b": [null, null], k: [0, 1] });
  });
});

describe("a table with metadata of its own", () => {
  const log = deltaLog(
    [deltaField("id", "double")],
    [[{ add: { path: "a" } }], [{ add: { path: "b" } }, { remove: { path: "a" } }]],
  );
  const files = below("t", { ...log, a: parquet([{ id: 1 }]), b: parquet([{ id: 2 }]) });

  test("is read as Delta, whether or not the catalog knows", async () => {
    const bySpark = {
      Parameters: { "spark.sql.sources.provider": "delta" },
      StorageDescriptor: storage("s3://main/x-__PLACEHOLDER__", "", {}, { path: "s3://main/t" }),
    };
    const byCrawler = { StorageDescriptor: storage("s3://main/t/", PARQUET, { id: "double" }) };
    for (const table of [bySpark, byCrawler]) {
      expect((await read({ table, files })).cells.id).toEqual([2]);
      expect((await read({ table, files }, { version: 0 })).cells.id).toEqual([1]);
    }
  });

  test("is read as Iceberg at the metadata file that the catalog names", async () => {
    const folder = `${unpack("writers").root}/db/v2`;
    const names = readdirSync(folder, { recursive: true }).filter((name) => /\.(avro|json|parquet)$/.test(name));
    const table = {
      Parameters: {
        table_type: "ICEBERG",
        metadata_location: `s3://main/t/${names.find((name) => name.includes("/00001-"))}`,
      },
    };
    const copied = below("t", Object.fromEntries(names.map((name) => [name, readFileSync(`${folder}/${name}`)])));
    expect((await read({ table, files: copied })).cells.id).toEqual([0, 1, 2, 3, 4, 5]);
  });
});

const plain = { StorageDescriptor: storage("s3://main/t", PARQUET, { id: "int" }) };
test.each([
  [/has no table Shop.T: As Glue words it/, {}],
  [/deploy again with -c catalog=shop/, { error: "AccessDeniedException" }],
  [/uses a view/, { table: { TableType: "VIRTUAL_VIEW" } }],
  [/uses partition projection/, { table: { ...plain, Parameters: { "projection.enabled": "true" } } }],
  [/SerDe ".*OrcSerde"/, { table: { StorageDescriptor: storage("s3://main/t", "hive.OrcSerde") } }],
  [/not in S3 \(its location is file:/, { table: { StorageDescriptor: storage("file:///data", PARQUET) } }],
  [/has no partitions in the catalog/, { table: { ...plain, PartitionKeys: [{ Name: "k" }] } }],
  [/has no files at s3:\/\/main\/t\//, { table: plain }],
  [
    /calls Shop.T a delta table/,
    { table: { ...plain, Parameters: { table_type: "DELTA" } }, files: { "t/a": parquet([{ id: 1 }]) } },
  ],
])("a lookup is refused with %s", async (message, entry) => {
  await expect(read(entry)).rejects.toThrow(message);
});

test.each(["delta-vectors/city=oslo", "iceberg/vectors"])("submit uploads all that %s needs", async (path) => {
  const { root } = unpack("spark");
  const { data } = await withDataUploaded({ store: openStore(), bucket: "main" }, { data: path }, root);
  expect(data).toMatch(/^s3:/);
  expect((await readPath(data)).cells).toEqual((await readPath(`${root}/${path}`)).cells);
});

test("a config has a path or a table", () => {
  const resolve = (data) => () => resolveConfig({ data, target: "y" }, "/");
  expect(resolve({ where: "a > 1" })).toThrow(/data.path is missing/);
  expect(resolve({ path: "a", table: "b.c" })).toThrow(/data.table: it stands in place of path/);
  expect(resolve({ table: "sales" })).toThrow(/database.table/);
  expect(resolve({ table: "b.c", join: { on: "k" } })).toThrow(/data.join.path is missing/);
});
