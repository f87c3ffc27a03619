import { type Design, featureName } from "../../features/design.ts";
import type { Experiment, RowPlan } from "../../features/experiment.ts";
import type { DropCounts } from "../../features/rows/tally.ts";
import { wordFeatures, wordsOf } from "../../features/terms/words.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { Store } from "../../store/store.ts";
import { entryText } from "../../table/cells.ts";
import { scan } from "../../table/index.ts";

const WORD_ROWS = 2000;

export function rowsLeftByOutliers(
  { outliers }: RowPlan,
  tally: DropCounts,
  trainingRows: number,
): TrainCharts["rowsLeft"] {
  let left = tally.outliers.reduce((sum, bound) => sum + bound.first, trainingRows);
  const rowsLeft = outliers.map(({ column }, bound) => {
    left -= tally.outliers[bound].first;
    return { column, rows: left };
  });
  return rowsLeft.length > 0 ? rowsLeft : undefined;
}

/** For the hashed features that the first rows' texts set, the commonest word of each. */
export async function wordsOfHashes(
  store: Store,
  { source, blocks }: Experiment,
  design: Design,
): Promise<TrainCharts["hashedWords"]> {
  const bags = design.bags
    .filter(({ vocabulary }) => !vocabulary)
    .map((term) => ({ term, counts: new Map<string, number>() }));
  if (bags.length === 0) return new Map();
  const columns = source.columns.filter(({ name }) => bags.some(({ term }) => term.column === name));
  for await (const { firstRow, rows, cells } of scan(
    store,
    blocks.filter((block) => block.firstRow < WORD_ROWS),
    columns,
  )) {
    for (const { term, counts } of bags) {
      const texts = cells.get(term.column);
      for (let row = 0; texts?.kind === "levels" && row < Math.min(rows, WORD_ROWS - firstRow); row++) {
        for (const word of wordsOf(entryText(texts.dictionary, texts.codes[row])))
          counts.set(word, (counts.get(word) ?? 0) + 1);
      }
    }
  }
  const named = bags.flatMap(({ term, counts }) => {
    const featureOf = wordFeatures(term);
    return Array.from(counts, ([word, count]) => ({
      hash: featureName(design, featureOf(word)),
      word: `${term.column}:${word}`,
      count,
    }));
  });
  return new Map(named.sort((a, b) => a.count - b.count).map(({ hash, word }) => [hash, word]));
}
