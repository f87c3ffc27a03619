import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ReadingConfig } from "../../config/data.ts";
import type { Rounds } from "../../pass/rounds.ts";
import { partitionOf } from "../files/find.ts";
import { checkColumnCount } from "../limits.ts";
import { matchingColumns } from "../names.ts";
import type { Column, IngestHints, Table } from "../types.ts";
import { assemble, type ParsedTable } from "./assemble.ts";
import { cachedTable, cacheTable, digest, entryFolder } from "./cache.ts";
import { checkChain } from "./chain.ts";
import { chunkSize, planChunks } from "./chunks.ts";
import { isVerbatim } from "./collector.ts";
import { checkTypeKeys, firstGuess, openInput } from "./input.ts";
import { decideSchema, isStoredAs } from "./schema.ts";
import { ingestTask } from "./task.ts";
import type { Chunk, ChunkReport, IngestParams } from "./types.ts";

interface Plan {
  chunks: Chunk[];
  params: IngestParams;
  /** The cache entry to fill. */
  folder: string | undefined;
}

type Start = { warnings: string[] } & ({ cached: ParsedTable } | { plan: Plan });

async function start(rounds: Rounds, reading: ReadingConfig, hints: IngestHints): Promise<Start> {
  const { store, cacheFolder } = rounds;
  const input = await openInput(store, reading, hints);
  const { files, bytes, context, warnings } = input;
  const chunkBytes = rounds.chunkBytes(bytes);
  const { reference } = context;
  const facts = [files.map((file) => [file.address, file.size, file.version]), context.reading, context.hints];
  const folder = cacheFolder && entryFolder(cacheFolder, [...facts, reference?.names, reference?.layout?.skipBytes]);
  const cached = folder && (await cachedTable(store, folder, Math.min(chunkBytes, bytes)));
  if (cached) return { warnings, cached };
  const chunks = await planChunks(store, files, chunkBytes, context);
  return { warnings, plan: { chunks, folder, params: { ...context, ...firstGuess(input), blockBytes: chunkBytes } } };
}

/** Reads all chunks once, and then again those that guessed their start or a type wrongly, until none did. */
async function parse(
  rounds: Rounds,
  { chunks, params: guess, folder }: Plan,
): Promise<{ parsed: ParsedTable; written: string[] }> {
  const reports: ChunkReport[] = [];
  const written: string[] = [];
  for (let [units, params, round] = [chunks, guess, 0]; ; round++) {
    const fresh = await rounds.pass({
      task: ingestTask,
      params: { ...params, blockPrefix: folder && `${folder}/${digest(rounds.workFolder).slice(0, 12)}-${round}` },
      units,
      label: round === 0 ? "reading files" : "reading some chunks again",
      reads: round === 0 ? "data" : "reread",
      size: chunkSize,
      chunked: true,
    });
    for (const report of fresh) {
      reports[report.index] = report;
      written.push(...report.blocks.map((block) => block.address));
    }
    const chain = checkChain(chunks, reports, params.reading.badRows);
    units = chain.misread;
    if (units.length > 0) continue;
    const sound = chain.chunks.map((chunk) => reports[chunk.index]);
    const schema = decideSchema(sound, params);
    checkColumnCount([...schema.columns.keys()].filter((name) => !isVerbatim(name)).length, "The input");
    units = chain.chunks.filter((chunk) => !isStoredAs(reports[chunk.index], schema));
    const readings = new Map([...schema.columns].map(([name, { decision }]) => [name, decision]));
    params = { ...params, readings, given: schema.given, conventions: schema.conventions };
    if (units.length > 0) continue;
    const paths = sound.flatMap(({ sources }) => sources.flatMap(({ address, member = "" }) => [address, member]));
    const folders = new Set(paths.flatMap((path) => partitionOf(path).map(([key]) => key)));
    return { parsed: assemble(sound, schema, chain.places, folders), written };
  }
}

async function parseAndKeep(rounds: Rounds, plan: Plan): Promise<ParsedTable> {
  const { store } = rounds;
  const { parsed, written } = await parse(rounds, plan);
  const kept = new Set(parsed.table.blocks.map((block) => block.address));
  for await (const _ of prefetch(
    written.filter((address) => !kept.has(address)),
    32,
    (address) => store.remove(address),
  ));
  const bytes = plan.chunks.reduce((sum, chunk) => sum + chunkSize(chunk).bytes, 0);
  if (plan.folder) await cacheTable(store, plan.folder, parsed, Math.min(plan.params.blockBytes, bytes));
  return parsed;
}

function noRows({ dropped, warnings }: Table, { path, members }: ReadingConfig): InputError {
  const cause = dropped.malformed ? `only ${count(dropped.malformed, "malformed row")}` : "no rows of data";
  const keys = members ? "data.members" : "data.header and data.skipRows";
  return new InputError(
    [
      `${path[0]}${path.length > 1 ? " and the other paths hold" : " holds"} ${cause}. Check the path, ${keys}.`,
      ...warnings,
    ].join(" "),
  );
}

function usedNames(columns: Column[], { wanted, unwanted = [], named = [] }: IngestHints): Set<string> {
  const namesOf = (patterns: string[]) =>
    patterns.flatMap((pattern) => matchingColumns(columns, pattern)).map(({ name }) => name);
  const left = new Set(namesOf(unwanted));
  for (const name of namesOf(named)) left.delete(name);
  return new Set((wanted ? namesOf(wanted) : columns.map(({ name }) => name)).filter((name) => !left.has(name)));
}

/** Applies what this job asks for to a table that other jobs may share. */
function forJob({ table, spare, refusals, remarks }: ParsedTable, reading: ReadingConfig, hints: IngestHints): Table {
  if (table.rows === 0) throw noRows(table, reading);
  const { wanted, named = [] } = hints;
  const asked = new Set([...named, ...(wanted ?? []), ...Object.keys(reading.types ?? {})]);
  const columns = table.columns.filter(({ name }) => asked.has(name) || !spare.includes(name));
  if (!hints.sharesTypes) checkTypeKeys(columns, reading);
  const used = usedNames(columns, hints);
  const refusal = refusals.find(([name]) => used.has(name));
  if (refusal) throw new InputError(refusal[1]);
  const doubtful = new Set(refusals.map(([name]) => name));
  const warnings = [...table.warnings, ...remarks.filter(([name]) => used.has(name)).map(([, warning]) => warning)];
  return {
    ...table,
    warnings,
    columns: columns.map((column) => (doubtful.has(column.name) ? { ...column, unread: true } : column)),
  };
}

/** Parses the files into column blocks, or finds those that an earlier run left. One stage. */
export function ingest(rounds: Rounds, reading: ReadingConfig, hints: IngestHints): Promise<Table> {
  return rounds.stage("ingest", async () => {
    const begun = await rounds.stage("plan", () => start(rounds, reading, hints));
    const table = forJob("cached" in begun ? begun.cached : await parseAndKeep(rounds, begun.plan), reading, hints);
    return { ...table, warnings: [...begun.warnings, ...table.warnings] };
  });
}
