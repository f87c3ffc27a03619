// What the reducer reads and keeps must grow with chunks plus columns, never with their product.
import { expect, test } from "vitest";
import { decode, encode } from "../../shared/base/codec.ts";
import { encodeAssignment, readAssignment } from "../../shared/engine/assignment.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { ingest } from "../../shared/table/index.ts";
import type { Findings } from "../../shared/table/ingest/findings.ts";
import { ingestTask } from "../../shared/table/ingest/task.ts";
import { scratch } from "../support/files.ts";
import { runSteps } from "../support/jobs.ts";
import { range } from "./toys.ts";

const COLUMNS = range(238);
const HEADER = `${COLUMNS.map((column) => `column${column}`)}\n`;
const rowOf = (row) => `${COLUMNS.map((column) => (column % 4 ? row % 9 : `w${row % 5}`))}\n`;

/** The largest of each kind of object that ingest leaves for a reducer, and the merged total of its first round. */
async function sizesFor(files, chunkBytes) {
  const sizes = { checkpoints: 0, values: 0, partial: 0, index: 0, table: 0 };
  let total: Findings | undefined;
  const noting = (call) => (address, content) => {
    const kind = /\/(checkpoints|values|partial|index|table)[^/]*(\/[^/]*)?$/.exec(address)?.[1];
    if (kind) sizes[kind] = Math.max(sizes[kind], content.length);
    if (address.includes("partial-1-")) total = ingestTask.merge(total, decode(new Uint8Array(content)).total);
    return folderStore[call](address, content);
  };
  const store = { ...folderStore, write: noting("write"), create: noting("create") };
  const config = { job: "profile", data: scratch(files), limits: { chunkBytes } };
  await runSteps(config, (rounds, { data }) => ingest(rounds, data, {}), { store, cacheFolder: scratch() });
  const { checkpoints, values, ...others } = sizes;
  return { ...others, journal: checkpoints + values, total: encode(total).length };
}

test.each([
  ["chunk", (count) => sizesFor({ data: HEADER + range(count).map(rowOf).join("") }, rowOf(0).length)],
  ["file", (count) => sizesFor(Object.fromEntries(range(count).map((row) => [row, HEADER + rowOf(row)])), 3000)],
])("one more %s of 238 columns adds under 1 kB to anything that the reducer holds", async (_, sizesAt) => {
  const [few, many] = [await sizesAt(10), await sizesAt(40)];
  for (const [kind, bytes] of Object.entries(many)) {
    expect(bytes, kind).toBeGreaterThan(0);
    expect((bytes - few[kind]) / 30, kind).toBeLessThan(1000);
  }
});

test("a large assignment is written in pieces, and each task finds its own", async () => {
  const shared = new Uint8Array(2 ** 20);
  const content = encodeAssignment(
    { task: "t", params: 7 },
    range(20).map((task) => [{ task, shared }]),
  );
  expect(content).not.toBeInstanceOf(Uint8Array);
  const address = `${scratch()}/assignment`;
  await folderStore.write(address, content);
  for (const task of [0, 14, 15, 16, 19]) {
    const { orders, units } = await readAssignment(folderStore, address, task);
    expect([orders.params, units[0].task, units[0].shared.length]).toEqual([7, task, 2 ** 20]);
  }
});
