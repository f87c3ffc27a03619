import { batchRows } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { floatCells } from "../cells.ts";
import { batchOf, type Collector } from "../ingest/collector.ts";
import { columnCells, type NamedCells } from "./columns.ts";
import type { TextRecord } from "./lines.ts";

const BATCH_TEXT = 4 * 2 ** 20;

/** A record that is not what its format asks for. */
export class BadRecord extends Error {}

/** A row's cells, as names and values by turns; nothing for a line that is no row. */
export type RecordParser = (text: string) => unknown[] | undefined;

/** Reads formats whose rows each name their own columns. Files share batches. */
export class RecordReader {
  private values = new Map<string, unknown[]>();
  private lines: number[] = [];
  private textLength = 0;

  /** In `sparse` rows, a column that is not named is 0. `split` cuts a line that may hold several records. */
  constructor(
    private readonly collector: Collector,
    private readonly sparse: boolean,
    private readonly split = (text: string) => [text],
  ) {}

  private column(name: string): unknown[] {
    let values = this.values.get(name);
    if (!values) {
      for (const stored of this.collector.storedNames(name)) this.collector.column(stored);
      values = [];
      this.values.set(name, values);
    }
    return values;
  }

  /** Mostly one. Only a line that fails to parse is searched for more. */
  private rowsIn({ text, line }: TextRecord, parse: RecordParser): unknown[][] {
    try {
      const cells = parse(text);
      return cells ? [cells] : [];
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      const parts = this.split(text);
      if (parts.length > 1) return parts.flatMap((part) => this.rowsIn({ text: part, line }, parse));
      this.collector.badRow(line, error.message);
      return [];
    }
  }

  private add(line: number, cells: unknown[], partition: [string, string][]): void {
    const row = this.lines.push(line) - 1;
    for (let i = 0; i < cells.length; i += 2) this.column(cells[i] as string)[row] = cells[i + 1];
    for (const [key, value] of partition) this.column(key)[row] ??= value;
    this.collector.source.rows++;
  }

  async *read(
    records: AsyncIterable<TextRecord[]>,
    parse: RecordParser,
    partition: [string, string][],
  ): AsyncGenerator<StoredBatch> {
    for await (const some of records) {
      for (const record of some) {
        for (const cells of this.rowsIn(record, parse)) {
          const columns = Math.max(this.values.size, cells.length / 2);
          if (this.textLength > BATCH_TEXT || this.lines.length >= batchRows(columns)) yield* this.flush();
          this.add(record.line, cells, partition);
        }
        this.textLength += record.text.length;
      }
    }
  }

  *flush(): Generator<StoredBatch> {
    const { collector, values, lines, sparse } = this;
    if (lines.length === 0) return;
    [this.values, this.lines, this.textLength] = [new Map(), [], 0];
    const allMissing = () => floatCells(new Float64Array(lines.length).fill(Number.NaN));
    const columns = [...values]
      .flatMap(([name, cells]) => columnCells(collector, name, cells, lines, { absent: sparse ? 0 : undefined }))
      .map(([name, cells]): NamedCells => [name, cells ?? allMissing()]);
    yield { ...batchOf(lines.length, columns), sparse };
  }
}
