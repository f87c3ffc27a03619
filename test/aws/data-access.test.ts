// Buckets as companies and publishers set them up, read by the built command and by the built functions.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { bucketfit, houses, printed, readJson } from "../cli/support.ts";
import { fakeGlue, housesTable } from "../lake/glue-case.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { csv, scratch } from "../support/files.ts";
import { builtLambdas } from "../support/lambda.ts";

const s3 = await fakeS3();
afterAll(s3.close);
s3.buckets = {
  paid: { requesterPays: true, region: "eu-west-1", get: /^houses\//, list: /^houses\// },
  open: { isPublic: true, get: /^(sides|houses).csv$/ },
  lake: { get: /^(cold|thawed)\// },
  billed: { requesterPays: true },
  closed: { get: /^$/, list: /^none/ },
  locked: { kmsKey: "arn:aws:kms:us-east-1:111122223333:key/locked" },
};
const READABLE = JSON.stringify(["main", ...Object.keys(s3.buckets)].map((bucket) => `s3://${bucket}`));
const [listed, unlisted] = [housesTable("billed"), housesTable("unlisted")];
const AWS_ENDPOINT_URL_GLUE = await fakeGlue({
  "shop.listed": listed,
  "shop.unlisted": unlisted,
  "shop.astray": { ...listed, partitions: unlisted.partitions },
});
const lambdas = await builtLambdas({ s3, env: { READABLE, AWS_ENDPOINT_URL_GLUE } });

const rows = houses();
const HOUSES = csv(rows.map(({ side: _, ...row }) => row));
for (const key of ["paid/houses/a.csv", "open/houses.csv", "locked/a.csv", "lake/cold/1.csv"]) s3.put(key, HOUSES);
s3.put("open/sides.csv", csv(rows.map(({ id, side }) => ({ id, side }))));
s3.put("lake/cold/2.csv", HOUSES, { storageClass: "DEEP_ARCHIVE" });
s3.put("lake/thawed/1.csv", HOUSES, { storageClass: "GLACIER", restore: "done" });

const DATA = {
  path: "s3://paid/houses",
  requesterPays: true,
  join: { path: "s3://open/sides.csv", on: "id", anonymous: true },
};
const FIT = { target: "price", features: { include: ["area", "age", "side"] }, model: "linear" };
const cwd = scratch({
  "config.json": JSON.stringify({ ...FIT, data: DATA, limits: { chunkBytes: 2000 } }),
  "whole.json": JSON.stringify({ ...FIT, data: DATA }),
});
const firstPrediction = (text) => Number(String(text).split("\n")[1]);

/** Only `paid` was told that the requester pays, and only `open` got unsigned requests. */
function expectEachBucketItsOwnWay() {
  const ways = s3.requests.splice(0).map(({ key, headers }) => {
    const way = headers["x-amz-request-payer"] ?? (headers.authorization ? "signed" : "anonymous");
    return `${key.split("/")[0]} ${way}`;
  });
  expect(new Set(ways.filter((way) => !/^(main|work) signed/.test(way)))).toEqual(
    new Set(["paid requester", "open anonymous"]),
  );
}

describe("a requester-pays folder in another region, under a prefix policy, joined to a public file", () => {
  test("trains, predicts and is profiled by the command", async () => {
    const trained = await printed(cwd, "train config.json --out run --workers 2 --no-cache");
    expect(trained.model.coefficients.area).toBeCloseTo(2, 8);
    expect(Object.keys(readJson(cwd, "run/model.json").reading).join()).not.toMatch(/requesterPays|anonymous/);
    await printed(cwd, "predict run s3://paid/houses --config config.json --out p.csv --no-cache");
    expect(firstPrediction(readFileSync(join(cwd, "p.csv")))).toBeCloseTo(rows[0].price, 8);
    expect((await printed(cwd, "profile --config config.json --out profile --no-cache")).rows).toBe(200);
    expectEachBucketItsOwnWay();
  });

  test("is planned with its transfer and storage", async () => {
    const planned = await printed(cwd, "plan whole.json --size 1TB --cache-days 14");
    const paidShare = HOUSES.length / (HOUSES.length + s3.objects.get("open/sides.csv").body.length);
    expect(planned.transferCost).toBeCloseTo(((paidShare * 1e12) / 2 ** 30) * 0.02, 6);
    const compute = planned.stages.reduce((total, { cost }) => total + cost, 0);
    expect(planned.storageCost).toBeGreaterThan(1);
    expect(planned.cost).toBeCloseTo(compute + planned.storageCost + planned.transferCost, 9);
    expect(planned.warnings[0]).toMatch("s3://paid is in eu-west-1");
    const near = await printed(cwd, "plan whole.json --size 1TB --cache-days 0 --region eu-west-1");
    expect([near.transferCost, near.storageCost]).toEqual([0, 0]);
    expectEachBucketItsOwnWay();
  });

  test("trains and predicts in the functions", async () => {
    const { result, folder } = await lambdas.run({ ...FIT, data: DATA });
    expect(result.model.coefficients.area).toBeCloseTo(2, 8);
    const { file } = await lambdas.run({ job: "predict", run: folder, data: DATA });
    expect(firstPrediction(file("predictions.csv"))).toBeCloseTo(rows[0].price, 8);
    expectEachBucketItsOwnWay();
  });
});

test("a public bucket is read on a machine without credentials or a region", async () => {
  const env = { AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "", AWS_REGION: undefined };
  writeFileSync(join(cwd, "open.yaml"), "data: {path: s3://open/houses.csv, anonymous: true}");
  expect((await printed(cwd, "profile --config open.yaml --out open", env)).rows).toBe(200);
  expect((await bucketfit(cwd, "profile s3://open/houses.csv", env)).stderr).toMatch("set data.anonymous: true");
});

test.each([
  ["s3://lake/cold", "s3://lake/cold/2.csv is archived (DEEP_ARCHIVE)"],
  ["s3://lake/cold/2.csv", "s3://lake/cold/2.csv is archived (DEEP_ARCHIVE)"],
  ["s3://paid/houses", "data.requesterPays: true"],
  ["s3://locked/a.csv", "kms:Decrypt on resource: arn:aws:kms:us-east-1:111122223333:key/locked"],
  ["s3://closed/clicks", /s3:GetObject.*As a folder.*s3:ListBucket/s],
])("%s is refused before any round, with S3's reason", async (data, message) => {
  s3.requests.length = 0;
  await expect(lambdas.run({ job: "profile", data })).rejects.toThrow(message);
  expect(s3.requests.filter(({ key }) => key.includes("assignment"))).toEqual([]);
});

test("a restored object is read", async () => {
  expect((await lambdas.run({ job: "profile", data: "s3://lake/thawed" })).result.rows).toBe(200);
});

test("the command says that a token has expired", async () => {
  expect(await bucketfit(cwd, "profile s3://lake/thawed", { AWS_SESSION_TOKEN: "expired" })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/ExpiredToken: The provided token has expired.*Sign in/),
  });
});

describe("what a table leads to", () => {
  for (const bucket of ["billed", "unlisted"]) {
    for (const [key, content] of Object.entries(listed.files)) s3.put(`${bucket}/${key}`, content);
  }
  const fields = [{ name: "a", type: "long", nullable: true, metadata: {} }];
  const actions = [
    { protocol: { minReaderVersion: 1, minWriterVersion: 2 } },
    {
      metaData: {
        id: "1",
        format: { provider: "parquet" },
        schemaString: JSON.stringify({ type: "struct", fields }),
        partitionColumns: [],
        configuration: {},
      },
    },
    {
      add: {
        path: "s3://unlisted/data/0/000000_0",
        size: 9,
        partitionValues: {},
        modificationTime: 0,
        dataChange: true,
      },
    },
  ];
  s3.put(`main/clone/_delta_log/${"0".repeat(20)}.json`, actions.map((action) => JSON.stringify(action)).join("\n"));

  test("is read with the keys of its section", async () => {
    const { result } = await lambdas.run({ job: "profile", data: { table: "shop.listed", requesterPays: true } });
    expect(result.rows).toBe(200);
  });

  test.each([{ table: "shop.unlisted" }, { table: "shop.astray", requesterPays: true }, { path: "clone" }])(
    "is not asked for if the stack does not list it: %j",
    async (data) => {
      s3.requests.length = 0;
      await expect(lambdas.run({ job: "profile", data })).rejects.toThrow(
        /s3:\/\/unlisted.* outside what this stack may read/,
      );
      expect(s3.requests.filter(({ key }) => key.startsWith("unlisted"))).toEqual([]);
    },
  );
});
