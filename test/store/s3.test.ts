import { afterAll, beforeEach, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { s3Store } from "../../shared/store/s3.ts";
import { fakeS3 } from "./fake-s3.ts";

const s3 = await fakeS3();
afterAll(s3.close);
const counts = { reads: 0, writes: 0 };
const store = s3Store({ counts, stallMs: 1000 });
const DIGITS = "0123456789".repeat(20_000);
const text = async (...request) => Buffer.from(await store.read(...request)).toString();
const failNext = (...faults) => Object.assign(s3, { fault: () => faults.shift() });

beforeEach(() => {
  s3.objects.clear();
  s3.put("bucket/digits", DIGITS);
  s3.requests.length = counts.reads = counts.writes = 0;
  failNext();
});

test.each(["slow-down", "cut", "stall", "silence", "lost-answer", "whole"])("a read survives: %s", async (fault) => {
  failNext(fault);
  expect(await text("s3://bucket/digits", { start: 3, end: 150_000 })).toBe(DIGITS.slice(3, 150_000));
  expect(counts).toEqual({ reads: 2, writes: 0 });
});

test("more refused bodies than sockets do not hang the client", async () => {
  const seen = new Set();
  for (let key = 0; key < 80; key++) s3.put(`bucket/${key}`, DIGITS);
  s3.fault = ({ key }) => (seen.size < seen.add(key).size ? "whole" : undefined);
  const read = [...Array(80).keys()].map((key) => text(`s3://bucket/${key}`, { start: 1, end: 3 }));
  expect(new Set(await Promise.all(read))).toEqual(new Set(["12"]));
});

test("a download that always breaks is an error that can be retried, with the address", async () => {
  s3.fault = () => "cut";
  const error = await store.read("s3://bucket/digits").catch((thrown) => thrown);
  expect(error.message).toMatch(/^Cannot read s3:\/\/bucket\/digits: the download broke off/);
  expect(error).not.toBeInstanceOf(InputError);
});

test("create knows its own write when the answer was lost, and retries a conflict", async () => {
  failNext("lost-answer");
  expect(await store.create("s3://bucket/a", Buffer.from("mine"))).toBe(true);
  expect(await store.create("s3://bucket/a", Buffer.from("mine"))).toBe(false);
  failNext("lost-answer");
  expect(await store.create("s3://bucket/a", Buffer.from("other"))).toBe(false);
  failNext("conflict");
  expect(await store.create("s3://bucket/b", Buffer.from("mine"))).toBe(true);
});

test("racing updates are all kept", async () => {
  const append = (letter) => store.update("s3://bucket/log", (old = []) => Buffer.from([...old, letter.charCodeAt(0)]));
  await Promise.all([..."abcde"].map(append));
  expect([...(await text("s3://bucket/log"))].sort().join("")).toBe("abcde");
});

test("requests are counted by price, and a report is stored as HTML", async () => {
  await store.write("s3://bucket/report.html", Buffer.from("<p>"));
  await store.list("s3://bucket/");
  await store.stat("s3://bucket/digits");
  await store.remove("s3://bucket/digits");
  expect(counts).toEqual({ reads: 1, writes: 2 });
  expect(s3.requests[0].headers["content-type"]).toMatch("text/html");
});

test("what the user can mend is an InputError with the remedy, and is not retried", async () => {
  const refused = async (call, pattern) => {
    await expect(call).rejects.toBeInstanceOf(InputError);
    await expect(call).rejects.toThrow(pattern);
  };
  await refused(store.list("s3://no-bucket/x"), "no such bucket");
  await refused(store.read("s3:/// x"), "Write it as s3://bucket/key");
  s3.fault = () => "denied";
  await refused(store.read("s3://bucket/digits"), /Cannot read s3:\/\/bucket\/digits: .*s3:GetObject/);
  await refused(store.list("s3://bucket/"), "s3:ListBucket");
  await refused(store.write("s3://bucket/x", Buffer.from("")), "s3:PutObject");
  expect(s3.requests).toHaveLength(4);
});
