import { sliceOf } from "../blocks/slice.ts";
import { type Counter, type Evidence, type Example, noEvidence } from "../typing/evidence.ts";
import type { ChunkColumn, ChunkReport, SavedChunk } from "./types.ts";

function withExamples(evidence: Evidence, kept: (examples: Example[]) => Example[], isCounted: boolean): Evidence {
  const counters = Object.keys(evidence.counts) as Counter[];
  const examples = Object.fromEntries(counters.map((what) => [what, kept(evidence.examples[what] ?? [])]));
  if (isCounted) return { ...evidence, examples };
  return { ...noEvidence(), examples, counts: Object.fromEntries(counters.map((what) => [what, 0])) };
}

/**
 * A saved report as that of the chunk `index` in the present table. If new files have come between its own, each run
 * of them is a chunk, whose `files` pick its rows and examples. Counts cannot be divided, so one run takes them all.
 */
export function restoreReport(report: ChunkReport, { index, files }: SavedChunk): ChunkReport {
  const addresses = new Set(files);
  const sources = report.sources.filter(({ address }) => !files || addresses.has(address));
  const start = report.sources.indexOf(sources[0]);
  const before = report.sources.slice(0, Math.max(0, start));
  const next = report.sources[start + sources.length];
  const firstLine = before.length > 0 ? sources[0].firstLine : -Infinity;
  const endLine = next?.firstLine ?? Infinity;
  const isOwn = ({ line }: { line: number }) => sources.length > 0 && line >= firstLine && line < endLine;
  const kept = (examples: Example[]) => examples.filter(isOwn).map((example) => ({ ...example, chunk: index }));

  // A column's counts go where it first appears, which also keeps the columns in order.
  const seen = sources.length > 0 ? [...report.columns].slice(0, next?.columnsBefore) : [];
  const columns = seen.map(([name, column], place): [string, ChunkColumn] => [
    name,
    { ...column, evidence: withExamples(column.evidence, kept, place >= (sources[0].columnsBefore ?? 0)) },
  ]);
  const rowsIn = (some: typeof sources) => some.reduce((sum, { rows }) => sum + rows, 0);
  return {
    ...report,
    index,
    sources,
    blocks: sliceOf(report.blocks, rowsIn(before), rowsIn(sources)),
    columns: new Map(columns),
    badRows: report.badRows.filter(isOwn),
    badRowCount: start === 0 ? report.badRowCount : 0,
    legacy: kept(report.legacy ? [report.legacy] : [])[0],
  };
}
