import type { Approximation, CellValue, ColumnProfile } from "../results/profile.ts";
import { entryAtRank, histogram } from "../summaries/histogram.ts";
import { commonestLevels, type LevelSketch, sumOverLevels, topK } from "../summaries/level-sketch.ts";
import { binRange } from "../summaries/value-counts.ts";
import type { Column, ColumnType } from "../table/types.ts";
import type { CategorySummary, ColumnSummary, NumberSummary } from "./column-summary.ts";

const TOP = 10;
const RARE_BELOW = 100;
const DAY = 86_400_000;

/** Writes a date as ISO text, without the time if it is midnight. Numbers and out-of-range dates stay numbers. */
function displayValue(value: number, type: ColumnType): number | string {
  const date = type === "date" ? new Date(Math.round(value * DAY)) : undefined;
  return date?.toJSON()?.replace(/T00:00:00\.000Z$|\.000(?=Z$)/, "") ?? value;
}

/** A boolean is spelled as the data spells it. */
export function cellValue(value: number, { type, labels = ["false", "true"] }: Column): CellValue {
  return type === "boolean" ? labels[value] : displayValue(value, type);
}

function distinctOf(sketch: LevelSketch, present: number): number {
  return Math.min(
    present,
    sumOverLevels(sketch, () => 1),
  );
}

function approximation({ sampleBits, sample, maxUndercount }: LevelSketch): Approximation {
  return { distinct: Math.sqrt((1 - 2 ** -sampleBits) / Math.max(1, sample.table.size)), top: maxUndercount };
}

function describeLevels({ levels, missing: [missing] }: CategorySummary, rows: number) {
  const present = rows - missing;
  const distinct = distinctOf(levels, present);
  const sumOverRare = (term: (rows: number) => number) =>
    sumOverLevels(levels, (sums, at) => (sums[at] < RARE_BELOW ? term(sums[at]) : 0));
  return {
    missing,
    distinct,
    top: commonestLevels(levels, TOP).map(({ bytes, count }) => ({ value: Buffer.from(bytes).toString(), count })),
    rare: {
      below: RARE_BELOW,
      levels: Math.min(
        distinct,
        sumOverRare(() => 1),
      ),
      rows: Math.min(
        present,
        sumOverRare((own) => own),
      ),
    },
    approximate: levels.sampleBits > 0 ? approximation(levels) : undefined,
  };
}

function commonestValues({ values: { values, counts }, overflow }: NumberSummary): { value: number; count: number }[] {
  if (overflow) {
    return commonestLevels(overflow, TOP).map(({ bytes, count }) => ({
      value: new Float64Array(Uint8Array.from(bytes).buffer)[0],
      count,
    }));
  }
  const entries = topK(values.length, TOP, (a, b) => counts[b] - counts[a] || a - b);
  return entries.map((entry) => ({ value: values[entry], count: counts[entry] }));
}

/** Where values were binned, the middle of each bin stands for them, and `errors` holds half of each bin's width. */
function representatives({ values: counted, stats: { min, max } }: NumberSummary) {
  if (counted.droppedBits === 0) return { counted, errors: undefined };
  const ranges = Array.from(counted.values, (_, bin) =>
    binRange(counted, bin).map((end) => Math.max(min, Math.min(max, end))),
  );
  const values = Float64Array.from(ranges, ([low, high]) => low / 2 + high / 2);
  return { counted: { values, counts: counted.counts }, errors: ranges.map(([low, high]) => high / 2 - low / 2) };
}

function describeNumbers(summary: NumberSummary, column: Column, rows: number) {
  const { stats, overflow } = summary;
  const counts = {
    missing: rows - stats.count - stats.infinite,
    distinct: overflow ? distinctOf(overflow, stats.count) : summary.values.values.length,
    top: commonestValues(summary).map(({ value, count }) => ({ value: cellValue(value, column), count })),
    infinite: stats.infinite || undefined,
  };
  if (stats.count === 0) return counts;
  const { counted, errors } = representatives(summary);
  // Interpolated between the two nearest rows, as NumPy does.
  const quartiles = [0.25, 0.5, 0.75].map((share) => {
    const rank = share * (stats.count - 1);
    const [low, high] = [Math.floor(rank), Math.ceil(rank)].map((whole) => entryAtRank(counted, whole));
    const value = counted.values[low] + (counted.values[high] - counted.values[low]) * (rank % 1);
    return { value, error: errors ? Math.max(errors[low], errors[high]) : 0 };
  });
  const shown = (value: number) => displayValue(value, column.type);
  const bins = histogram(counted);
  return {
    ...counts,
    min: shown(stats.min),
    max: shown(stats.max),
    mean: shown(stats.mean),
    std: stats.count > 1 ? Math.sqrt(stats.squares / (stats.count - 1)) : undefined,
    quartiles: quartiles.map(({ value }) => shown(value)),
    histogram: { edges: bins.edges.map(shown), counts: bins.counts },
    approximate: overflow && {
      ...approximation(overflow),
      quartiles: Math.max(...quartiles.map(({ error }) => error)),
    },
  };
}

export function describeColumn(column: Column, summary: ColumnSummary, rows: number): ColumnProfile {
  const { name, type } = column;
  return {
    name,
    type,
    ...(summary.kind === "levels" ? describeLevels(summary, rows) : describeNumbers(summary, column, rows)),
  };
}
