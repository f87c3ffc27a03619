import { symlinkSync } from "node:fs";
import { afterAll, describe, expect, test, vi } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { MissingObject } from "../../shared/store/store.ts";
import { scratch } from "../support/files.ts";
import { fakeS3 } from "./fake-s3.ts";

const s3 = await fakeS3({ pageSize: 2 });
afterAll(s3.close);
const store = openStore();
const text = async (...request) => Buffer.from(await store.read(...request)).toString();

describe.each([
  ["a folder", scratch()],
  ["S3", "s3://bucket/root"],
])("the store over %s", (_, root) => {
  test("reads ranges: clipped, empty past the end, empty when reversed", async () => {
    await store.write(`${root}/digits`, Buffer.from("0123456789"));
    const ranges = [
      [2, 5],
      [8, 99],
      [10, 12],
      [5, 5],
      [5, 2],
      [7, Infinity],
    ];
    const read = await Promise.all(ranges.map(([start, end]) => text(`${root}/digits`, { start, end })));
    expect(read).toEqual(["234", "89", "", "", "", "789"]);
    expect((await store.read(`${root}/digits`, { start: 3, end: 9 })).byteOffset % 8).toBe(0);
  });

  test("reads an empty object", async () => {
    await store.write(`${root}/empty`, new Uint8Array());
    expect([await text(`${root}/empty`), await text(`${root}/empty`, { start: 0, end: 9 })]).toEqual(["", ""]);
  });

  test("lists every page, at any depth, in one order on both hosts", async () => {
    const names = ["B", "a b+c%.csv", "a/deep/x", "a0", "\u{1F600}", "\uFF5E"];
    for (const name of names) await store.write(`${root}/list/${name}`, Buffer.from("xy"));
    await store.write(`${root}/listed`, Buffer.from(""));
    s3.put("bucket/root/list/console-folder/", "");
    const listed = await store.list(`${root}/list/`);
    expect(listed.map(({ address }) => address)).toEqual(names.map((name) => `${root}/list/${name}`));
    expect(listed[1]).toEqual(await store.stat(listed[1].address));
  });

  test("knows what is absent", async () => {
    await expect(store.read(`${root}/absent`)).rejects.toThrow(MissingObject);
    expect([await store.stat(`${root}/absent`), await store.stat(`${root}/`)]).toEqual([undefined, undefined]);
    expect(await store.list(`${root}/absent/`)).toEqual([]);
    await store.remove(`${root}/absent`);
  });

  test("refuses to read an object that has changed", async () => {
    await store.write(`${root}/moving`, Buffer.from("old"));
    const range = { start: 0, end: 3, version: (await store.stat(`${root}/moving`)).version };
    expect(await text(`${root}/moving`, range)).toBe("old");
    await store.write(`${root}/moving`, Buffer.from("newer"));
    await expect(store.read(`${root}/moving`, range)).rejects.toThrow(`${root}/moving changed during the run`);
  });

  test("lets one of several racing creators win", async () => {
    const won = await Promise.all([..."abcd"].map((letter) => store.create(`${root}/once`, Buffer.from(letter))));
    expect(await text(`${root}/once`)).toBe([..."abcd"].filter((_, index) => won[index]).join(""));
  });

  test("writes pieces from a buffer that the writer reuses, in several parts", async () => {
    const piece = Buffer.alloc(2 ** 20);
    function* pieces() {
      for (let index = 0; index < 20; index++) yield piece.fill(index);
    }
    await store.write(`${root}/large`, pieces());
    const bytes = await store.read(`${root}/large`);
    expect([bytes.length, bytes[0], bytes[5 * 2 ** 20], bytes.at(-1)]).toEqual([20 * 2 ** 20, 0, 5, 19]);
    await store.write(`${root}/no-pieces`, []);
    expect(await text(`${root}/no-pieces`)).toBe("");
  });

  test("leaves nothing when the writer fails midway, and passes its error on", async () => {
    const failure = new RangeError("midway");
    function* pieces() {
      yield Buffer.from("half");
      throw failure;
    }
    await expect(store.write(`${root}/broken/file`, pieces())).rejects.toBe(failure);
    expect(await store.list(`${root}/broken/`)).toEqual([]);
  });
});

test("a link to a folder above is listed once", async () => {
  const root = scratch({ "inner/a": "" });
  symlinkSync(root, `${root}/inner/up`);
  expect((await store.list(`${root}/`)).map(({ address }) => address)).toEqual([`${root}/inner/a`]);
});

test("timers get their turn during a long series of quick reads", async () => {
  const address = `${scratch({ digits: "0123456789" })}/digits`;
  let hasFired = false;
  setTimeout(() => (hasFired = true));
  for (let reads = 0; reads < 1e6 && !hasFired; reads++) await store.read(address);
  expect(hasFired).toBe(true);
});

test("files are read alike when the disk makes every read wait", async () => {
  const address = `${scratch({ digits: "0123456789" })}/digits`;
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 10));
  const starts = Array.from({ length: 300 }, (_, i) => i % 8);
  const read = [];
  for (const start of starts) read.push(await text(address, { start, end: start + 2 }));
  const timed = clock.mock.calls.length / 2;
  clock.mockRestore();
  expect(read).toEqual(starts.map((start) => `${start}${start + 1}`));
  expect(timed).toBeLessThan(10);
});
