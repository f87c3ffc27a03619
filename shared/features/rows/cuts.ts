import { entryCount, entryText, toFloats } from "../../table/cells.ts";
import type { Batch, Cells, NumberCells } from "../../table/types.ts";
import type { RowPlan, SplitCuts } from "../experiment.ts";
import { asLevels } from "../terms/levels.ts";
import { splitPoints } from "./split.ts";

/** Rows in groups, each of which is cut into parts by the order of its `keys`. */
export interface Strata {
  keys: Float64Array;
  names: string[];
  /** Each row's index among `names`. Unset if there is one stratum. */
  codes?: ArrayLike<number>;
}

/** By time there is one stratum, latest rows first. Otherwise each class is one, in a seeded order. */
export function strataOf({ time, target, seed }: RowPlan, batch: Batch): Strata {
  if (time !== undefined)
    return { keys: toFloats(batch.cells.get(time) as NumberCells).map((value) => -value), names: [""] };
  const { codes, dictionary } = asLevels(batch.cells.get(target?.column ?? "") as Cells);
  const names = Array.from({ length: entryCount(dictionary) }, (_, entry) => entryText(dictionary, entry));
  return { keys: splitPoints(seed, batch.firstRow, batch.rows), names, codes };
}

/** Each row's place in [0, 1): the middle of the range between the two cuts that its key lies between. */
export function pointsByCuts({ shares, keys: cutsByStratum }: SplitCuts, { keys, names, codes }: Strata): Float64Array {
  const middles = [...shares, 1].map((end, range) => (end + (shares[range - 1] ?? 0)) / 2);
  const cutsOf = names.map((name) => cutsByStratum.get(name) ?? []);
  return keys.map((key, row) => {
    const cuts = cutsOf[codes ? codes[row] : 0];
    let range = 0;
    while (range < cuts.length && key > cuts[range]) range++;
    return middles[range];
  });
}
