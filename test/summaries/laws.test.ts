import fc from "fast-check";
import { everyRow } from "../../shared/features/rows/order.ts";
import { scaleSummary } from "../../shared/features/scaling.ts";
import { countCodes, distinctLevels, exactLevels, frequentLevels, levelCounts } from "../../shared/summaries/levels.ts";
import { numberStats } from "../../shared/summaries/numbers.ts";
import { residuals } from "../../shared/summaries/residuals.ts";
import { spread } from "../../shared/summaries/spread.ts";
import { countFloats, valueCounts } from "../../shared/summaries/value-counts.ts";
import { entryText, floatCells, levelCells } from "../../shared/table/cells.ts";
import { summaryLaws } from "../support/laws.ts";

const number = fc.integer({ min: -1000, max: 1000 }).map((value) => value / 8);
const weighted = fc.tuple(number, number, fc.integer({ min: 0, max: 3 }));
const column = (rows, index) => Float64Array.from(rows, (row) => row[index]);

summaryLaws("numberStats", numberStats, {
  row: fc.oneof(number, fc.constantFrom(NaN, Infinity)),
  batch: (rows) => ({ cells: floatCells(new Float64Array(rows)), rows: everyRow(rows.length) }),
  tolerance: 1e-7,
});

summaryLaws("spread", spread, {
  shape: 2,
  row: weighted,
  batch: (rows) => ({
    values: new Float64Array([...column(rows, 0), ...column(rows, 1)]),
    stride: rows.length,
    rows: rows.length,
    weights: column(rows, 2),
  }),
});

summaryLaws("residuals", residuals, {
  row: weighted,
  batch: (rows) => ({ actual: column(rows, 0), predicted: column(rows, 1), weights: column(rows, 2) }),
});

for (const most of [16, 1000]) {
  summaryLaws(`valueCounts with room for ${most}`, valueCounts, {
    shape: most,
    row: fc.oneof(number, fc.double()),
    batch: (rows) => countFloats(new Float64Array(rows)),
    tolerance: 0,
  });

  summaryLaws(`levelCounts with room for ${most}`, levelCounts, {
    shape: most,
    row: fc.string({ unit: fc.constantFrom("a", "b", "é"), maxLength: 3 }),
    batch: (rows) => countCodes(levelCells(rows), everyRow(rows.length)),
    view(value) {
      const { rows, missing, textBytes } = value;
      const sorted = value.exact && frequentLevels(exactLevels(value), 1);
      const levels = sorted && Array.from(sorted.counts, (count, entry) => [entryText(sorted.levels, entry), count]);
      return { rows, missing, textBytes, levels, distinct: distinctLevels(value) };
    },
    tolerance: 0,
  });
}

for (const method of ["standard", "minmax", "robust"]) {
  summaryLaws(`scaleSummary for ${method}`, scaleSummary, {
    shape: { method, parts: 1, columns: 1 },
    row: weighted,
    batch: (rows) => ({
      rows: rows.length,
      parts: [{ part: 0, start: 0, end: rows.length }],
      target: column(rows, 1),
      weight: column(rows, 2),
      dense: (start, count, out) => out.set(column(rows, 0).subarray(start, start + count)),
    }),
  });
}
