import type { ExpectedPass } from "../../pass/expected.ts";
import type { Store } from "../../store/store.ts";
import { scan } from "../../table/index.ts";
import type { Batch, Block, Column } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import { Derivation } from "../derive.ts";
import type { RowPlan } from "../experiment.ts";
import { RowSelector, type Selection } from "./select.ts";
import type { DropCounts } from "./tally.ts";
import { withFilledTarget } from "./target.ts";

export interface SelectedBatch extends Selection {
  batch: Batch;
  /** The rows outside the test set, which come first in `order`. */
  training: Uint16Array;
  /** Any stored or derived column. */
  column(name: string): Column;
}

/** The blocks' rows with the columns `names`, stored or derived, and what the plan uses each row for. */
export async function* scanSelected(
  store: Store,
  blocks: readonly Block[],
  { columns, rows: plan }: { columns: Column[]; rows: RowPlan },
  names: string[],
  tally?: DropCounts,
): AsyncGenerator<SelectedBatch> {
  const derivation = new Derivation(columns, plan.derive);
  const selector = new RowSelector(plan, derivation.columns);
  const { stored, complete } = derivation.reader([...selector.columns, ...names]);
  const byName = new Map(derivation.columns.map((column) => [column.name, column]));
  for await (const read of scan(store, blocks, stored)) {
    const completed = complete(read);
    const { order, parts } = selector.select(completed, tally);
    if (order.length === 0) continue;
    const training = order.subarray(0, parts.find(({ part }) => part === TEST_PART)?.start);
    const batch = withFilledTarget(completed, plan.target);
    yield { batch, order, parts, training, column: (name) => byName.get(name) as Column };
  }
}

/** The usual `size` of a pass over blocks, which spends `secondsPerRow` beyond reading. */
export function blockSize(
  secondsPerRow: number,
): (block: Pick<Block, "bytes" | "rows">) => { bytes: number; seconds: number } {
  return ({ bytes, rows }) => ({ bytes, seconds: bytes / 1e9 + rows * (secondsPerRow + 3e-8) });
}

/** Describes a real pass over the data as its strategy expects it, so that `plan` and the run use the same figures. */
export function overBlocks({ label, secondsPerRow = 0, partialBytes }: ExpectedPass) {
  return { label, reads: "data" as const, size: blockSize(secondsPerRow), partialBytes };
}

/** The batch's rows in the parts up to `lastPart`. Default: all outside the test set. */
export function rowsUpTo({ order, parts }: SelectedBatch, lastPart = TEST_PART - 1): Uint16Array {
  return order.subarray(0, parts.find(({ part }) => part > lastPart)?.start);
}
