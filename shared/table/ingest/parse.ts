import type { Iteration, Rounds } from "../../pass/rounds.ts";
import { bytesByBucket } from "../../store/access.ts";
import { bytesToRead } from "../lake/spans.ts";
import { assemble, type ParsedTable } from "./assemble.ts";
import { saveGeneration } from "./cache.ts";
import { type Chain, checkChain } from "./chain.ts";
import { chunkSize } from "./chunks.ts";
import type { Findings } from "./findings.ts";
import { misfitChunks } from "./misfits.ts";
import type { Plan } from "./plan.ts";
import { inputPerBlock, newEntries } from "./reuse.ts";
import { decideSchema, paramsFor, type Schema } from "./schema.ts";
import { ingestTask } from "./task.ts";
import type { Chunk, PlannedChunk, SavedChunk, SavedSummary } from "./types.ts";

const REPORT_BYTES_PER_SECOND = 25e6;

/** Where the rounds of parsing stand. */
interface Progress {
  round: number;
  /** The latest of each planned chunk; none before the first round. */
  reports: SavedSummary[];
  /** The chunks to parse again. */
  rereads: Set<number>;
  /** What the cells that were read say, in place of the first guess. */
  decided?: ReturnType<typeof paramsFor>;
}

/** A chunk that is not parsed still takes part, by its saved report, so that the total covers the whole table. */
function unitFor({ index, pieces, reused }: PlannedChunk, { reports, rereads }: Progress): Chunk | SavedChunk {
  const saved = reports[index]?.saved ?? reused?.saved;
  if (!saved || rereads.has(index)) return { index, pieces };
  const isPartial = reused?.isPartial && saved.address === reused.saved.address;
  return { index, saved, files: isPartial ? pieces.map(({ file }) => file.address) : undefined };
}

function runPass(rounds: Rounds, plan: Plan, chunks: PlannedChunk[], progress: Progress): Promise<Findings> {
  const { round, decided } = progress;
  const units = chunks.map((chunk) => unitFor(chunk, progress));
  const parsed = units.filter((unit) => "pieces" in unit);
  const pieces = parsed.flatMap((chunk) => chunk.pieces);
  const cachedBytes = plan.cache && round === 0 ? plan.cache.bytes : 0;
  const extents = pieces.map(({ file, start, end }) => ({
    address: file.address,
    size: bytesToRead(file, start, end),
  }));
  const reads = parsed.length === 0 ? "other" : round === 0 ? "data" : "reread";
  return rounds.pass({
    task: ingestTask,
    params: { ...plan.params, ...decided, blockPrefix: plan.cache && `${plan.cache.generation}/${round}` },
    units,
    label: { other: "checking column types", data: "reading files", reread: "reading some chunks again" }[reads],
    reads,
    rereadUnits: parsed.length,
    input: { bytesByBucket: bytesByBucket(extents), cachedBytes },
    size: (unit) =>
      "saved" in unit ? { bytes: 0, seconds: unit.saved.bytes / REPORT_BYTES_PER_SECOND } : chunkSize(unit),
    chunked: true,
  });
}

/** Deletes what this run stored for a chunk. What earlier runs stored may be in use. */
function discard(rounds: Rounds, { chunks }: Plan, { index, saved, blocks }: SavedSummary): void {
  if (saved.address !== chunks[index].reused?.saved.address)
    for (const { address } of [saved, ...blocks]) rounds.release({ address });
}

async function finish(rounds: Rounds, plan: Plan, reports: SavedSummary[], chain: Chain, schema: Schema) {
  const kept = new Set(chain.chunks.map(({ index }) => index));
  for (const report of reports) if (!kept.has(report.index)) discard(rounds, plan, report);
  const sound = chain.chunks.map(({ index }) => reports[index]);
  const parsed = assemble(sound, schema, chain.places);
  if (plan.cache) {
    const { blockBytes } = plan.params;
    const chunkBytes = chain.chunks.reduce((max, chunk) => Math.max(max, inputPerBlock(chunk, blockBytes)), 0);
    const entries = newEntries(chain.chunks, sound, blockBytes);
    await saveGeneration(rounds.store, plan.cache, entries, { ...parsed, chunkBytes });
  }
  return parsed;
}

async function parseRound(rounds: Rounds, plan: Plan, progress: Progress): Promise<Iteration<Progress, ParsedTable>> {
  const { round, reports, rereads, decided } = progress;
  const check = () => checkChain(plan.chunks, reports, plan.params.reading.badRows);
  const findings = await runPass(rounds, plan, round === 0 ? plan.chunks : check().chunks, progress);
  for (const index of rereads) discard(rounds, plan, reports[index]);
  for (const report of findings.chunks) reports[report.index] = report;
  const next = { round: round + 1, reports, decided };

  const chain = check();
  if (chain.misread.length > 0 || !coversChain(findings, chain))
    return { next: { ...next, rereads: new Set(chain.misread.map(({ index }) => index)) } };
  const schema = decideSchema([findings], plan.params);
  const misfits = misfitChunks(findings.misfits, schema);
  const wrong = chain.chunks.map(({ index }) => index).filter((index) => misfits.has(index));
  if (wrong.length === 0) return { done: await finish(rounds, plan, reports, chain, schema) };
  return { next: { ...next, rereads: new Set(wrong), decided: paramsFor(schema) } };
}

/** Whether the findings are those of the chain's rows. A chunk that lay inside a quoted cell may have added others. */
function coversChain(findings: Findings, chain: Chain): boolean {
  const missing = new Set(chain.chunks.map(({ index }) => index));
  const hasOthers = findings.chunks
    .filter(({ index }) => !missing.delete(index))
    .some(({ sources, badRowCount }) => badRowCount > 0 || sources.some(({ rows }) => rows > 0));
  return missing.size === 0 && !hasOthers;
}

/** Parses the new chunks, and then again those that guessed their start or a type wrongly, until none did. */
export function parse(rounds: Rounds, plan: Plan): Promise<ParsedTable> {
  return rounds.repeat<Progress, ParsedTable>(
    () => ({ round: 0, reports: [], rereads: new Set() }),
    (progress) => parseRound(rounds, plan, progress),
  );
}
