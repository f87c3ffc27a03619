import { expect } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { openStore } from "../../shared/store/index.ts";
import { entryText, toFloats } from "../../shared/table/cells.ts";
import { ingest, scan } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { runSteps } from "../support/jobs.ts";

/** Column name -> cells, with null for a missing one. */
export async function cellsOf(blocks, columns, store = openStore()) {
  const cells = new Map(columns.map(({ name }) => [name, []]));
  for await (const batch of scan(store, blocks, columns)) {
    for (const [name, column] of batch.cells) {
      const all = cells.get(name);
      if (column.kind === "numbers") for (const value of toFloats(column)) all.push(Number.isNaN(value) ? null : value);
      else for (const code of column.codes) all.push(code === 0 ? null : entryText(column.dictionary, code));
    }
  }
  return Object.fromEntries(cells);
}

/** Reads `path` through the engine. Options other than these four are reading keys. */
export async function readPath(path, { chunkBytes, hints = {}, cacheFolder, store = openStore(), ...reading } = {}) {
  const { value: table, usage } = await runSteps(
    { job: "profile", data: { path, ...reading }, limits: { chunkBytes } },
    (rounds, config) => ingest(rounds, config.data, hints),
    { cacheFolder, store },
  );
  const types = Object.fromEntries(table.columns.map(({ name, type }) => [name, type]));
  return { table, usage, types, warnings: table.warnings, cells: await cellsOf(table.blocks, table.columns) };
}

function pathOf(content) {
  const isOne = typeof content === "string" || content instanceof Uint8Array;
  return isOne ? `${scratch({ data: content })}/data` : scratch(content);
}

/** Reads one file of this content, or a folder of files (name -> content). */
export function read(content, options) {
  return readPath(pathOf(content), options);
}

const CHUNK_SIZES = [1, 7, 23];

/** Checks that small chunks give the same table as one chunk, and gives that. */
export async function readAtAnyChunkSize(content, options, sizes = CHUNK_SIZES) {
  const path = pathOf(content);
  const whole = await readPath(path, options);
  for (const chunkBytes of sizes) {
    const { table, cells } = await readPath(path, { ...options, chunkBytes });
    expect({ ...table, blocks: [], cells, chunkBytes }).toEqual({
      ...whole.table,
      blocks: [],
      cells: whole.cells,
      chunkBytes,
    });
  }
  return whole;
}

/** The message of the InputError, which has to be the same at any chunk size. */
export async function refusal(content, options, sizes = CHUNK_SIZES) {
  const path = pathOf(content);
  const messages = new Set();
  for (const chunkBytes of [undefined, ...sizes]) {
    const error = await readPath(path, { ...options, chunkBytes }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    messages.add(error.message);
  }
  expect([...messages]).toHaveLength(1);
  return [...messages][0];
}
