import { labelOf } from "../files/sources.ts";
import type { ChunkSummary } from "./types.ts";

const ROW_FORMATS = ["parquet", "avro", "arrow", "xlsx"];

/** Turns the line numbers of chunks into places in files. */
export class Places {
  private readonly chunks = new Map<number, { report: ChunkSummary; linesBefore: number }>();
  private linesOfLastSource = 0;

  /** In order, and without the chunks in which no record begins. */
  add(report: ChunkSummary): void {
    const { sources, lines, index } = report;
    const linesBefore = sources[0]?.continues ? this.linesOfLastSource : 0;
    this.chunks.set(index, { report, linesBefore });
    this.linesOfLastSource = lines - (sources.at(-1)?.firstLine ?? 0) + (sources.length === 1 ? linesBefore : 0);
  }

  /** Such as "/data/a.csv, line 7". */
  describe({ chunk, line }: { chunk: number; line: number }): string {
    const { report, linesBefore } = this.chunks.get(chunk) as { report: ChunkSummary; linesBefore: number };
    const source = report.sources.findLast(({ firstLine }) => firstLine <= line) ?? report.sources[0];
    return `${labelOf(source)}, ${ROW_FORMATS.includes(source.format ?? "") ? "row" : "line"} ${linesBefore + line - source.firstLine + 1}`;
  }
}
