import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { openStore } from "../../shared/store/index.ts";
import { reachable } from "../../shared/table/lake/metadata.ts";
import { selectFiles } from "../../shared/table/lake/select.ts";
import { scratch } from "../support/files.ts";
import { readPath } from "../table/support.ts";
import { add, copyOf, filesIn, ID, ids, latest, rowsWith, spark, writers } from "./stored-tables.ts";
import { deltaField, deltaLog, recordsOf, sorted } from "./support.ts";

describe("Delta Lake", () => {
  test("any history of adds and removes gives the files that are live at each version", async () => {
    const history = fc.array(fc.uniqueArray(fc.nat(5), { minLength: 1 }), { minLength: 1, maxLength: 6 });
    const check = async (toggles) => {
      const [live, states] = [new Set(), []];
      const commits = toggles.map((changed) => {
        const actions = changed.map((id) =>
          live.delete(id) ? { remove: { path: `f%20${id}` } } : live.add(id) && add(`f%20${id}`),
        );
        states.push([...live].sort().map((id) => `f ${id}`));
        return actions;
      });
      const path = [
        scratch({ ...deltaLog(ID, commits), ...Object.fromEntries([0, 1, 2, 3, 4, 5].map((id) => [`f ${id}`, "1"])) }),
      ];
      for (const [version, names] of states.entries()) {
        const selecting = selectFiles(openStore(), { path, version }, {});
        if (names.length === 0) await expect(selecting).rejects.toThrow(/There are no rows in version/);
        else expect((await selecting).files.map(({ address }) => basename(address))).toEqual(names);
      }
    };
    await fc.assert(fc.asyncProperty(history, check), { seed: 1, numRuns: 20 });
  });

  test("deletion vectors with every kind of container apply across row groups and chunks", async () => {
    const { cells } = await readPath(`${spark.root}/delta-bitmaps`, { chunkBytes: 500 });
    const groups = new Map(cells.k.map((k) => [k, { k, n: 0, total: 0 }]));
    for (const [row, k] of cells.k.entries()) {
      groups.get(k).n++;
      groups.get(k).total += cells.r[row];
    }
    expect(sorted([...groups.values()])).toEqual(sorted(latest(spark, "delta-bitmaps")));
  });

  test("a deletion vector may be inline", async () => {
    // Rows 0 and 2, encoded after the protocol's description.
    const deletionVector = {
      storageType: "i",
      pathOrInlineDv: "^Bg9^0rr910000000000iXQKl0rr91000315c8Xg00062",
      sizeInBytes: 36,
      cardinality: 2,
    };
    expect(await ids(scratch({ ...deltaLog(ID, [[add("a", { deletionVector })]]), a: rowsWith(0, 1, 2, 3) }))).toEqual([
      1, 3,
    ]);
  });

  test("a shallow clone reads the files of its source", async () => {
    const clone = copyOf(`${spark.root}/delta-clone`);
    rmSync(filesIn(clone, /checkpoint\.parquet$/)[0] ?? "none", { force: true });
    for (const file of filesIn(clone, /\.json$/))
      writeFileSync(file, readFileSync(file, "utf8").replaceAll("/tmp/warehouse", spark.root));
    expect(recordsOf((await readPath(clone)).cells)).toEqual(sorted(latest(spark, "delta-vectors")));
  });

  test("a table in S3 cannot name a file of this machine", () => {
    expect(() => reachable("/etc/a.parquet", "s3://b/t")).toThrow(/outside its folder.*\/etc\/a.parquet/);
    expect(reachable("s3://c/a.parquet", "s3://b/t")).toBe("s3://c/a.parquet");
  });

  const table = (fields, commits, settings) => ({ ...deltaLog(fields, commits, settings), a: rowsWith(1) });
  const nested = (depth) => (depth === 0 ? "long" : { type: "struct", fields: [deltaField("s", nested(depth - 1))] });
  test.each([
    [
      /feature "catalogManaged"/,
      table(ID, [[add("a")]], {
        protocol: { minReaderVersion: 3, readerFeatures: ["timestampNtz", "catalogManaged"] },
      }),
    ],
    [/version 4 of Delta Lake's reader protocol/, table(ID, [[add("a")]], { protocol: { minReaderVersion: 4 } })],
    [/type "variant", in column "v"/, table([deltaField("v", "variant")], [[add("a")]])],
    [/nested more than 32 deep/, table([deltaField("s", nested(40))], [[add("a")]])],
    [/gone is part of the table, but does not exist/, table(ID, [[add("gone")]])],
    [/0\.json is damaged.*add\.path/, table(ID, [[add(7)]])],
    [/1\.json is damaged/, { ...table(ID, [[add("a")]]), "_delta_log/00000000000000000001.json": '{"add":{"pa' }],
    [/lacks commit 1\. Copy all/, { ...table(ID, [[add("a")]]), "_delta_log/00000000000000000002.json": "{}" }],
    [/holds no commit/, { "_delta_log/notes": "1", a: rowsWith(1) }],
  ])("is refused with %s", async (message, files) => {
    await expect(readPath(scratch(files))).rejects.toThrow(message);
  });

  test("a version that is not there is refused", async () => {
    await expect(readPath(`${writers.root}/delta`, { version: 5 })).rejects.toThrow(
      /data.version is 5, but the latest .* is 4/,
    );
    await expect(readPath(`${spark.root}/delta-parts`, { version: 0 })).rejects.toThrow(
      /Set data.version to 1 or later/,
    );
    await expect(readPath(`${writers.root}/files`, { version: 0 })).rejects.toThrow(
      /data.version applies to Delta Lake and Iceberg/,
    );
  });
});

describe("Iceberg", () => {
  const metadataOf = (table) => filesIn(table, /metadata\.json$/);
  const edit = (file, change) => writeFileSync(file, change(readFileSync(file, "utf8")));

  test("a metadata file stands for the table as it was then", async () => {
    const [, afterFirstAppend] = metadataOf(`${writers.root}/db/v2`);
    expect(await ids(afterFirstAppend)).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test("a version hint may name that file, and data may have such a name too", async () => {
    const table = copyOf(`${writers.root}/db/v2`);
    writeFileSync(`${table}/metadata/version-hint.text`, basename(metadataOf(table)[1], ".metadata.json"));
    expect(await ids(table)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(await ids(`${scratch({ "papers.metadata.json": '[{"id": 1}]' })}/papers.metadata.json`)).toEqual([1]);
  });

  test("what cannot be read is refused by name", async () => {
    await expect(readPath(`${spark.root}/iceberg/avro`)).rejects.toThrow(/Iceberg data files in the format AVRO/);
    await expect(readPath(`${writers.root}/db/v2`, { version: "7" })).rejects.toThrow(
      /no such snapshot.*Its latest are "\d+"/,
    );
    await expect(readPath(`${writers.root}/db/v2`, { schemaId: 9 })).rejects.toThrow(/data.schemaId is 9/);
    await expect(readPath(metadataOf(`${writers.root}/db/v2`)[0])).rejects.toThrow(/table without rows/);
    const table = copyOf(`${writers.root}/db/v2`);
    edit(metadataOf(table).at(-1), (text) => text.replace('"format-version":2', '"format-version":4'));
    await expect(readPath(table)).rejects.toThrow(/version 4 of the Iceberg format/);
  });

  test("a folder in which two metadata files may be current is refused", async () => {
    const contested = copyOf(`${writers.root}/db/v2`);
    cpSync(
      metadataOf(contested).at(-1),
      metadataOf(contested)
        .at(-1)
        .replace(/.\.metadata/, "z.metadata"),
    );
    const recreated = copyOf(`${writers.root}/db/v2`);
    cpSync(`${writers.root}/db/days`, recreated, { recursive: true });
    for (const table of [contested, recreated])
      await expect(readPath(table)).rejects.toThrow(/two Iceberg metadata files/);
  });

  test("a snapshot id that a number would round is refused", () => {
    expect(() => resolveConfig({ data: { path: "t", version: 2 ** 62 }, target: "y" }, "/")).toThrow(
      /put a long snapshot id in quotes/,
    );
  });
});

test.each([
  ["delta-vectors", /\.bin$|checkpoint\.parquet$|3\.json$/],
  ["iceberg/vectors", /\.(avro|puffin)$|metadata\.json$/],
  ["iceberg/positions", /deletes\.parquet$/],
])("%s with a file cut short or lost gives all its rows or an input error", async (name, pattern) => {
  const table = copyOf(`${spark.root}/${name}`);
  const files = filesIn(table, pattern);
  let refusals = 0;
  const check = async (file, share) => {
    const bytes = readFileSync(file);
    // Losing the last commit leaves a sound, earlier table.
    if (share === 0 && !file.endsWith(".json")) rmSync(file);
    else writeFileSync(file, bytes.subarray(0, Math.floor(bytes.length * share)));
    const outcome = await readPath(table).catch((error) => error);
    writeFileSync(file, bytes);
    if (outcome instanceof InputError) refusals++;
    else expect(outcome.cells && recordsOf(outcome.cells), String(outcome.stack)).toEqual(sorted(latest(spark, name)));
  };
  await fc.assert(fc.asyncProperty(fc.constantFrom(...files), fc.constantFrom(0, 0.3, 0.6, 0.97), check), {
    seed: 1,
    numRuns: 20,
  });
  expect(refusals).toBeGreaterThan(2);
});
