import { readdirSync, readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { codecOf } from "../../shared/table/compression/detect.ts";
import { decompress } from "../../shared/table/compression/index.ts";
import { tar } from "./archives.ts";
import { read, refusal } from "./support.ts";

const FOLDER = new URL("fixtures/compressed/", import.meta.url);
const FILES = Object.fromEntries(readdirSync(FOLDER).map((name) => [name, readFileSync(new URL(name, FOLDER))]));
const TEXT = `n,word\n${Array.from({ length: 2500 }, (_, n) => `${n % 7},${"ab".repeat(((n % 5) + 1) * 20)}\n`).join("")}`;
FILES["plain.gz"] = gzipSync(TEXT);
const NAMES = Object.keys(FILES);
/** These have no framing, so that nothing can follow them. */
const SINGLE = ["raw.snappy"];
const CHECKSUMMED = ["plain.zst", "plain.bz2", "plain.xz", "plain.lz4", "linked.lz4", "framed.sz", "hadoop.deflate"];

async function expanded(name, bytes, pieceBytes = bytes.length) {
  const pieces = Array.from({ length: Math.ceil(bytes.length / pieceBytes) }, (_, i) =>
    bytes.subarray(i * pieceBytes, (i + 1) * pieceBytes),
  );
  const parts = [];
  for await (const part of decompress(pieces, codecOf(FILES[name].subarray(0, 512), name), name)) parts.push(part);
  return Buffer.concat(parts).toString();
}

describe.each(NAMES)("%s", (name) => {
  const bytes = FILES[name];

  test("gives its text, in whatever pieces it arrives, also when joined to itself", async () => {
    const copies = SINGLE.includes(name) ? 1 : 2;
    const joined = Buffer.concat(Array(copies).fill(bytes));
    const sizes = [...fc.sample(fc.integer({ min: 3, max: bytes.length }), { seed: 1, numRuns: 2 }), bytes.length];
    for (const size of sizes) expect((await expanded(name, joined, size)) === TEXT.repeat(copies)).toBe(true);
  });

  test("is refused when cut short", async () => {
    for (const length of fc.sample(fc.integer({ min: 30, max: bytes.length - 1 }), { seed: 2, numRuns: 4 }))
      await expect(expanded(name, bytes.subarray(0, length))).rejects.toThrow(`${name} is damaged or cut short`);
  });

  test("with a wrong byte gives an input error, or where it has a checksum the right text", async () => {
    const change = fc.tuple(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }));
    for (const [at, bits] of fc.sample(change, { seed: 3, numRuns: 8 })) {
      const changed = Buffer.from(bytes);
      changed[at] ^= bits;
      const outcome = await expanded(name, changed).catch((error) => error);
      if (typeof outcome !== "string") expect(outcome).toBeInstanceOf(InputError);
      else if (CHECKSUMMED.includes(name)) expect(outcome === TEXT).toBe(true);
    }
  });
});

test("a folder may mix the codecs", async () => {
  expect((await read(FILES)).table.files.map(({ rows }) => rows)).toEqual(NAMES.map(() => 2500));
});

test("files without an ending are known by their bytes", async () => {
  const known = NAMES.filter((name) => !/^raw|br$/.test(name));
  const { table } = await read(Object.fromEntries(known.map((name, i) => [`part-${i}`, FILES[name]])));
  expect(table.rows).toBe(2500 * known.length);
});

test("compressed files are read inside an archive, and an archive inside any codec", async () => {
  const archive = await tar({ "a.csv.xz": FILES["plain.xz"], "b.csv.snappy": FILES["raw.snappy"] });
  expect((await read({ "all.tar.deflate": deflateSync(archive) })).table.rows).toBe(5000);
});

test("text that kept the name of a compressed file is read as text", async () => {
  const text = "x^2,y\n1,2\n";
  const { cells } = await read({ "a.br": text, "b.deflate": text, "c.snappy": text, "d.lz4": text });
  expect(cells).toEqual({ "x^2": [1, 1, 1, 1], y: [2, 2, 2, 2] });
});

test("a block that claims more memory than the limit is refused", async () => {
  const claim = Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x07, 0, 0]);
  expect(await refusal({ "a.snappy": claim }, {}, [])).toMatch(
    /a block of 2147483646 bytes, where the limit is 256 MiB/,
  );
});
