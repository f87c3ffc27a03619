// TODO: a plain first reader, which the scanner kernel replaces.
import { InputError } from "../base/errors.ts";
import type { ReadingConfig } from "../config/data.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Task } from "../pass/task.ts";
import { writeBlock } from "./blocks/write.ts";
import { floatCells, levelCells } from "./cells.ts";
import { findFiles } from "./files/find.ts";
import { matchingColumns } from "./names.ts";
import { type Cells, type Column, type IngestHints, type Table, verbatimName } from "./types.ts";

const MISSING = new Set(["", "NA", "N/A", "NaN", "null", "?"]);
const isNumber = (cell: string) => MISSING.has(cell) || !Number.isNaN(Number(cell));
const isBoolean = (cell: string) => MISSING.has(cell) || /^(true|false|yes|no|t|f)$/i.test(cell);

function records(whole: string, reading: ReadingConfig): string[][] {
  const text = `${whole
    .split("\n")
    .slice(reading.skipRows ?? 0)
    .join("\n")}\n`;
  const top = text.slice(0, 2000);
  const mark = reading.delimiter ?? ["\t", ";", ",", " "].find((one) => top.includes(one)) ?? ",";
  if (mark === " ")
    return text
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .filter((row) => row[0] !== "");
  const rows: string[][] = [[]];
  for (const [, quoted, bare, end] of text.matchAll(
    new RegExp(`(?:"((?:[^"]|"")*)"\r?|([^${mark}\n]*))([${mark}\n])`, "g"),
  )) {
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end === "\n") rows.push([]);
  }
  return rows.filter((row) => row.some((cell) => cell !== "") && !row[0].startsWith("|"));
}

type Params = { reading: ReadingConfig; hints: IngestHints; chunkBytes: number };

export const ingestTask: Task<Params, string[], Table> = {
  name: "ingest",
  merge: (earlier) => earlier,
  async run({ reading, hints, chunkBytes }, [addresses], { store, outputPrefix }) {
    const table: Table = { columns: [], files: [], blocks: [], rows: 0, dropped: {}, warnings: [] };
    let [rows, names, bytes]: [string[][], string[], number] = [[], [], 0];
    for (const address of addresses) {
      const text = new TextDecoder().decode(await store.read(address));
      const own = records(text, reading);
      const header = reading.header ?? !own[0].some((cell) => cell !== "" && isNumber(cell));
      const known = hints.trained?.columns
        .map(({ name }) => name)
        .filter((name, _, all) => all.length === own[0].length || name !== hints.trained?.target);
      names = header ? (own.shift() as string[]) : (known ?? own[0].map((_, i) => `c${i + 1}`));
      names = reading.columns ?? names.map((name, i) => name || `c${i + 1}`);
      if (own.some((row) => row.length !== names.length)) throw new InputError(`${address} has a malformed row.`);
      table.files.push({ address, firstRow: rows.length, rows: own.length });
      rows = rows.concat(own);
      bytes += text.length;
    }
    const absent = (cell: string) => MISSING.has(cell) || reading.missing?.includes(cell);
    const sources = names.map((name, i) => {
      const cells = rows.map((row) => (absent(row[i]) ? "" : row[i]));
      const given = Object.entries(reading.types ?? {}).find(
        ([key]) => matchingColumns([{ name }], key).length > 0,
      )?.[1];
      const detected = cells.every(isNumber) ? "number" : cells.every(isBoolean) ? "boolean" : "category";
      const type = given ?? hints.trained?.columns.find((column) => column.name === name)?.type ?? detected;
      return { column: { name, type, missing: cells.filter((cell) => cell === "").length } as Column, cells };
    });
    for (const name of hints.verbatim ?? []) {
      const i = names.indexOf(name);
      if (i >= 0)
        sources.push({
          column: { name: verbatimName(name), type: "text", missing: 0, hidden: true },
          cells: rows.map((row) => row[i]),
        });
    }
    const step = Math.min(30000, Math.ceil((rows.length * chunkBytes) / bytes));
    for (let firstRow = 0; firstRow < rows.length; firstRow += step) {
      const cells = new Map<string, Cells>();
      for (const { column, cells: all } of sources) {
        const texts = all.slice(firstRow, firstRow + step);
        const value = (text: string) =>
          text === "" ? Number.NaN : column.type === "boolean" ? Number(/^[ty1]/i.test(text)) : Number(text);
        cells.set(
          column.name,
          column.type === "category" || column.type === "text"
            ? levelCells(texts)
            : floatCells(Float64Array.from(texts, value)),
        );
      }
      table.blocks.push(
        await writeBlock(store, `${outputPrefix}/${firstRow}`, [
          { firstRow, rows: Math.min(step, rows.length - firstRow), cells },
        ]),
      );
    }
    return { ...table, rows: rows.length, columns: sources.map(({ column }) => column) };
  },
};

export function ingest(rounds: Rounds, reading: ReadingConfig, hints: IngestHints): Promise<Table> {
  return rounds.stage("ingest", async () => {
    const files = await findFiles(rounds.store, reading.path);
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    return rounds.pass({
      task: ingestTask,
      params: { reading, hints, chunkBytes: rounds.chunkBytes(bytes) },
      units: [files.map((file) => file.address)],
      label: "reading files",
      reads: "data",
      size: () => ({ bytes, seconds: bytes / 1e8 }),
    });
  });
}
