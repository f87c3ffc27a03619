import { randomBytes } from "node:crypto";
import { ClientRequest } from "node:http";
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { bucketAccess, modeFor } from "../../shared/store/access.ts";
import { s3Store } from "../../shared/store/s3.ts";
import { AccessDenied } from "../../shared/store/store.ts";
import { fakeS3 } from "./fake-s3.ts";

const built = vi.hoisted(() => ({ clients: 0 }));
vi.mock("@aws-sdk/client-s3", async (original) => {
  const sdk = await original();
  class S3Client extends sdk.S3Client {
    number = ++built.clients;
  }
  return { ...sdk, S3Client };
});

const s3 = await fakeS3({ pageSize: 3 });
afterAll(s3.close);
afterEach(() => vi.unstubAllEnvs());
beforeEach(() => {
  Object.assign(s3, { buckets: {}, requests: [], fault: () => undefined, uploadBytesPerSecond: 0 });
  s3.objects.clear();
  s3.put("lake/a", "0123456789");
});

const KEY = "arn:aws:kms:us-east-1:111122223333:key/lake";
const failNext = (...faults) => Object.assign(s3, { fault: () => faults.shift() });
const same = (key, bytes) => Buffer.compare(s3.objects.get(key).body, bytes) === 0;
const accessOf = (data, more = {}) => bucketAccess(resolveConfig({ data, target: "y", ...more }, "/"));

describe("regions", () => {
  test.each(["us-east-1", undefined])("with AWS_REGION=%s, requests share a client", async (region) => {
    vi.stubEnv("AWS_REGION", region);
    built.clients = 0;
    const store = s3Store();
    for (let read = 0; read < 10; read++) await store.read("s3://lake/a");
    // One finds the region, and one makes the requests.
    expect(built.clients).toBe(2);
  });

  test("a bucket elsewhere redirects once, and requests to other buckets keep their region", async () => {
    s3.buckets.lake = { region: "eu-west-1" };
    s3.put("home/a", "home");
    const store = s3Store();
    await store.stat("s3://lake/a");
    const buckets = Array.from({ length: 20 }, (_, index) => (index % 2 ? "lake" : "home"));
    await Promise.all(buckets.map((bucket) => store.read(`s3://${bucket}/a`)));
    expect(s3.requests.map(({ status }) => status)).toEqual([301, ...Array(21).fill(200)]);
  });

  test("a stream is written to a bucket elsewhere, whose region is told even to one who may not list it", async () => {
    s3.buckets.lake = { region: "eu-west-1", list: /^none/ };
    await s3Store().write("s3://lake/b", [Buffer.from("pie"), Buffer.from("ces")]);
    expect(String(s3.objects.get("lake/b").body)).toBe("pieces");
    const store = s3Store();
    expect([await store.regionOf("lake"), await store.regionOf()]).toEqual(["eu-west-1", "us-east-1"]);
  });
});

describe("S3's reason is kept", () => {
  const calls = {
    stat: (store) => store.stat("s3://lake/a"),
    read: (store) => store.read("s3://lake/a"),
    list: (store) => store.list("s3://lake/"),
    write: (store) => store.write("s3://lake/b", Buffer.from("x")),
    stream: (store) => store.write("s3://lake/b", [Buffer.from("x")]),
    remove: (store) => store.remove("s3://lake/a"),
  };

  test.each(Object.keys(calls))("for an expired token, by %s", async (call) => {
    vi.stubEnv("AWS_SESSION_TOKEN", "expired");
    const error = await calls[call](s3Store()).catch((thrown) => thrown);
    expect(error.message).toMatch(/ExpiredToken: The provided token has expired.*Sign in/);
    expect(error).toBeInstanceOf(InputError);
    expect(error).not.toBeInstanceOf(AccessDenied);
  });

  test.each([
    ["read", { kmsKey: KEY }, `kms:Decrypt on resource: ${KEY}`],
    ["read", { kmsKey: KEY }, "dataKeys"],
    ["write", { kmsKey: KEY }, `kms:GenerateDataKey on resource: ${KEY}`],
    ["stat", { get: /^clicks\// }, "assumed-role/analyst/test is not authorized to perform: s3:GetObject"],
    ["list", { list: /^clicks\// }, "not authorized to perform: s3:ListBucket"],
    ["stat", { requesterPays: true }, "data.requesterPays: true"],
  ])("when %s is denied by %o", async (call, bucket, words) => {
    s3.buckets.lake = bucket;
    const error = await calls[call](s3Store()).catch((thrown) => thrown);
    expect([error instanceof AccessDenied, error.message]).toEqual([true, expect.stringContaining(words)]);
  });

  test("for a key that is disabled", async () => {
    failNext("key-disabled");
    await expect(calls.read(s3Store())).rejects.toThrow(/KMS.DisabledException: .*key\/old is disabled/);
  });
});

test("a listing and a look at one object both tell what must be restored", async () => {
  const objects = {
    "1-standard": [{}],
    "2-instant": [{ storageClass: "GLACIER_IR" }],
    "3-infrequent": [{ storageClass: "STANDARD_IA" }],
    "4-restored": [{ storageClass: "GLACIER", restore: "done" }],
    "5-cold": [{ storageClass: "GLACIER" }, { storageClass: "GLACIER", restoring: false }],
    "6-thawing": [
      { storageClass: "DEEP_ARCHIVE", restore: "ongoing" },
      { storageClass: "DEEP_ARCHIVE", restoring: true },
    ],
    "7-restored": [{ storageClass: "DEEP_ARCHIVE", restore: "done" }],
  };
  for (const [name, [attributes]] of Object.entries(objects)) s3.put(`lake/d/${name}`, "x", attributes);
  const store = s3Store();
  const listed = await store.list("s3://lake/d/");
  expect(listed.map(({ archived }) => archived)).toEqual(Object.values(objects).map(([, archived]) => archived));
  expect(await Promise.all(listed.map(({ address }) => store.stat(address)))).toEqual(listed);
  expect(await store.list("s3://lake/d/", { max: 2 })).toEqual(listed.slice(0, 2));

  s3.put("lake/tiered", "x", { storageClass: "INTELLIGENT_TIERING", archiveTier: "ARCHIVE_ACCESS" });
  expect((await store.stat("s3://lake/tiered")).archived).toEqual({ storageClass: "ARCHIVE_ACCESS", restoring: false });
  await expect(store.read("s3://lake/tiered")).rejects.toThrow("it is archived");
});

describe("checksums", () => {
  test("bytes that are damaged on the way, in either direction, are sent again", async () => {
    const [store, bytes] = [s3Store(), randomBytes(1000)];
    failNext("corrupt", undefined, "corrupt");
    await store.write("s3://lake/b", bytes);
    expect(await store.read("s3://lake/b")).toEqual(bytes);
    expect(s3.requests.map(({ status }) => status)).toEqual([400, 200, 200, 200]);
  });

  test("are left out for another store, unless the SDK's variables ask for them", async () => {
    vi.stubEnv("AWS_REQUEST_CHECKSUM_CALCULATION", undefined);
    await s3Store().write("s3://lake/b", Buffer.from("x"));
    expect(Object.keys(s3.requests[0].headers).join()).not.toMatch("checksum");
  });
});

describe("slow is not stalled", () => {
  test.each([2, 6])("an upload of %i MB outlasts the stall limit, and is sent once", async (megabytes) => {
    s3.uploadBytesPerSecond = 4e6;
    const bytes = randomBytes(megabytes * 1e6);
    await s3Store({ stallMs: 250 }).write("s3://lake/b", bytes);
    expect([same("lake/b", bytes), s3.requests.length]).toEqual([true, 1]);
  });

  test("a large body is written in pieces, because over TLS one long write looks like silence", async () => {
    const write = vi.spyOn(ClientRequest.prototype, "write");
    await s3Store().write("s3://lake/b", Buffer.alloc(5 * 2 ** 20));
    expect(write.mock.calls.map(([piece]) => piece.length)).toEqual(Array(20).fill(2 ** 18));
    write.mockRestore();
  });

  test("a large upload that gets no answer is sent again, whole", async () => {
    const bytes = randomBytes(5e6);
    failNext("silence");
    await s3Store({ stallMs: 500, minUploadBytesPerSecond: 1e7 }).write("s3://lake/b", bytes);
    expect(same("lake/b", bytes)).toBe(true);
  });

  test("requests may wait for a socket for longer than the stall limit", async () => {
    s3.uploadBytesPerSecond = 50_000;
    const store = s3Store({ stallMs: 300, minUploadBytesPerSecond: 5000 });
    await Promise.all(Array.from({ length: 70 }, (_, key) => store.write(`s3://lake/${key}`, Buffer.alloc(30_000))));
    expect(s3.requests).toHaveLength(70);
  });
});

describe("requesterPays and anonymous", () => {
  test("hold for the buckets of their own section, the split's with those of data", () => {
    const data = { path: "s3://paid/x", requesterPays: true, join: { path: "s3://open/y", on: "id", anonymous: true } };
    const access = accessOf(data, { split: { test: { path: "s3://tests/z" } } });
    const modes = ["paid", "tests", "open", "other"].map((bucket) => modeFor(access, bucket));
    expect(modes).toEqual(["requesterPays", "requesterPays", "anonymous", "signed"]);
    expect(modeFor(accessOf({ ...data, join: { path: "s3://open/y", on: "id" } }), "open")).toBe("signed");
  });

  test("never hold for a deployment's own bucket", () => {
    const config = resolveConfig(
      { data: { path: ["x.csv", "s3://open/y"], anonymous: true }, target: "y" },
      "s3://main",
    );
    expect(["main", "open"].map((bucket) => modeFor(bucketAccess(config, ["main"]), bucket))).toEqual([
      "signed",
      "anonymous",
    ]);
  });

  test.each([
    [{ anonymous: true, requesterPays: true }, "both requesterPays and anonymous"],
    [{ anonymous: true, join: { path: "s3://lake/y", on: "id", requesterPays: true } }, "Use one"],
  ])("cannot be combined: %j", (keys, message) => {
    expect(() => accessOf({ path: "s3://lake/x", ...keys })).toThrow(message);
  });

  test("a private bucket that is read anonymously says so", async () => {
    const store = s3Store().withAccess(accessOf({ path: "s3://lake/a", anonymous: true }));
    await expect(store.read("s3://lake/a")).rejects.toThrow("does not grant s3:GetObject to the public");
  });
});
