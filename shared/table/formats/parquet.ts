import type { RowGroup } from "hyparquet";
import { prefetch } from "../../base/concurrency.ts";
import { batchRows } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import type { RandomAccess } from "../files/bytes.ts";
import { labelOf, type Range } from "../files/sources.ts";
import { batchOf, type Collector } from "../ingest/collector.ts";
import { matchingColumns } from "../names.ts";
import type { Cells } from "../types.ts";
import { checkOverlap, matchedNames, uniqueNames } from "./naming.ts";
import { extentsOf, groupStart, type Leaf, ParquetFile, type Values } from "./parquet-file.ts";
import type { SniffContext } from "./text-format.ts";
import { rawColumn } from "./values.ts";

/** A row group that would take more than this is read in several slabs, to bound memory. */
const SLAB_BYTES = 96 * 2 ** 20;
const SLAB_ROWS = 2 ** 19;
const ONE_REQUEST_BYTES = 64 * 2 ** 20;

export { groupStart, ParquetFile };

interface NamedLeaf extends Leaf {
  name: string;
}

export function namedLeaves({ leaves }: ParquetFile, context: SniffContext): NamedLeaf[] {
  const names = matchedNames(uniqueNames(leaves.map(({ path }) => path.join(".").trim())), context);
  return leaves.map((leaf, place) => ({ ...leaf, name: names[place] }));
}

function leafValues(values: Values, { path, isWideInteger }: Leaf): Values {
  if (values instanceof Float64Array) return values;
  let inner = values;
  for (const key of path.slice(1)) inner = inner.map((value) => (value as Record<string, unknown> | null)?.[key]);
  if (!isWideInteger) return inner;
  return inner.map((value) =>
    value instanceof Uint8Array
      ? BigInt.asIntN(value.length * 8, BigInt(`0x${Buffer.from(value).toString("hex")}`))
      : value,
  );
}

/** Fetches a small row group's columns together, unless that would fetch much else. */
async function groupAccess(access: RandomAccess, extents: Range[]): Promise<RandomAccess> {
  const [start, end] = [Math.min(...extents.map((one) => one.start)), Math.max(...extents.map((one) => one.end))];
  const needed = extents.reduce((sum, one) => sum + one.end - one.start, 0);
  if (extents.length < 2 || end - start > Math.min(ONE_REQUEST_BYTES, 1.5 * needed)) return access;
  const bytes = await access.slice(start, end);
  const slice = async (from: number, to: number) =>
    from >= start && to <= end ? bytes.subarray(from - start, to - start) : access.slice(from, to);
  return { ...access, slice };
}

/** Some rows of a group, filled a column at a time so that only one column is ever held as JavaScript values. */
class Slab {
  private readonly batches: { start: number; lines: number[]; columns: [string, Cells | undefined][] }[] = [];

  constructor(
    private readonly collector: Collector,
    rows: number,
    columns: number,
  ) {
    const step = batchRows(columns);
    for (let start = 0; start < rows; start += step) {
      const lines = Array.from({ length: Math.min(step, rows - start) }, () => collector.report.lines++);
      this.batches.push({ start, lines, columns: [] });
    }
    collector.source.rows += rows;
  }

  add(name: string, values: Values, declaredText: boolean): void {
    const { collector } = this;
    for (const stored of collector.storedNames(name)) {
      for (const { start, lines, columns } of this.batches) {
        const raw = rawColumn(
          values.slice(start, start + lines.length),
          lines.length,
          collector.column(stored),
          collector.missing,
        );
        columns.push([stored, collector.cells(stored, { ...raw, declaredText }, lines)]);
      }
    }
  }

  finish(): StoredBatch[] {
    return this.batches.map(({ lines, columns }) => batchOf(lines.length, columns));
  }
}

function chooseLeaves(leaves: NamedLeaf[], collector: Collector): NamedLeaf[] {
  const { wanted, verbatim = [] } = collector.params.hints;
  const chosen = new Set(
    wanted ? [...wanted, ...verbatim].flatMap((pattern) => matchingColumns(leaves, pattern)) : leaves,
  );
  for (const leaf of leaves) {
    const [column] = collector.storedNames(leaf.name).map((name) => collector.column(name));
    if (/^__index_level_\d+__$/.test(leaf.name)) column.rowIndex = true;
    if (!chosen.has(leaf))
      Object.assign(column, { unread: true, reading: { type: leaf.type, decimal: ".", dateOrder: "mdy" } });
  }
  return leaves.filter((leaf) => chosen.has(leaf));
}

/** Reads the row groups that begin in the range. A Parquet row counts as a line. */
export async function* readParquet(
  whole: RandomAccess,
  range: Range,
  partition: [string, string][],
  collector: Collector,
): AsyncGenerator<StoredBatch> {
  const { source, params } = collector;
  const file = await ParquetFile.open(whole, labelOf(source));
  const all = namedLeaves(file, params);
  source.names = all.map(({ name }) => name);
  checkOverlap(source.names, labelOf(source), params.reference);
  const leaves = chooseLeaves(all, collector);
  const fields = new Set(leaves.map(({ path }) => path[0]));
  const constants = partition.filter(([key]) => !source.names?.includes(key));
  const slabRows = Math.min(SLAB_ROWS, Math.ceil(SLAB_BYTES / leaves.reduce((sum, leaf) => sum + leaf.cellBytes, 1)));

  async function* readGroup(group: RowGroup) {
    const access = await groupAccess(whole, extentsOf(group, fields));
    for (let start = 0; start < group.num_rows; start += slabRows) {
      const rows = { start, end: Math.min(start + slabRows, Number(group.num_rows)) };
      const slab = new Slab(collector, rows.end - start, leaves.length);
      const fetch = async (field: string) => ({ field, values: await file.values(access, group, field, rows) });
      for await (const { field, values } of prefetch(fields, 2, fetch)) {
        for (const leaf of leaves.filter(({ path }) => path[0] === field))
          slab.add(leaf.name, leafValues(values, leaf), leaf.type === "category");
      }
      for (const [key, value] of constants) slab.add(key, Array(rows.end - start).fill(value), false);
      yield* slab.finish();
    }
  }
  for (const group of file.groups)
    if (groupStart(group) >= range.start && groupStart(group) < range.end) yield* readGroup(group);
}
