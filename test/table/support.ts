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

/** Reads one file of this content, or a folder of files (name -> content). */
export function read(content, options) {
  const isOne = typeof content === "string" || content instanceof Uint8Array;
  return isOne ? readPath(`${scratch({ data: content })}/data`, options) : readPath(scratch(content), options);
}
