import { count, list, quote } from "../base/words.ts";
import type { DataConfig, ReadingConfig } from "../config/data.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import { type IngestHints, ingest } from "../table/index.ts";
import { findColumns } from "../table/names.ts";
import { findScalar } from "../table/sparse.ts";
import type { Column, Table } from "../table/types.ts";
import { assembleTask } from "./assemble.ts";
import { inherited, joinedHints, mainHints, type Placed, placeColumns, SUFFIX, withTrainedTypes } from "./columns.ts";
import { matchFor } from "./keys.ts";
import { matchTask, scatterTask } from "./shuffle.ts";
import { joinBlocks } from "./strategy.ts";

type Join = NonNullable<DataConfig["join"]>;

export const joinTasks: AnyTask[] = [scatterTask, matchTask, assembleTask];

/** Of the joined table in one task. Building its index takes about three times this. */
export const MEMORY_BYTES = 64 * 2 ** 20;
/** No name that `verbatimName` makes begins like this. */
const MATCHED: Column = { name: "\u0001matched", type: "boolean", missing: 0, hidden: true };

/** Reading both tables is one pass over the data. */
function uncounted(rounds: Rounds): Rounds {
  return { ...rounds, pass: (pass) => rounds.pass(pass.reads === "data" ? { ...pass, reads: "other" } : pass) };
}

function warningsFor({ on, how }: Join, rows: number, unmatched: number, added: Placed[]): string[] {
  const renamed = added.filter(({ source, name }) => !source.hidden && name !== source.name);
  const fate = how === "inner" ? "are dropped" : "have missing cells in its columns";
  return [
    unmatched > 0 &&
      `The joined table has no ${quote(on)} to match ${count(unmatched, "row")} of ${rows.toLocaleString("en-US")}. ` +
        `Such rows ${fate}.`,
    renamed.length > 0 &&
      `Both tables have ${list(renamed.map(({ source }) => quote(source.name)))}. The joined table's got the ending ` +
        `${SUFFIX}, as in ${quote(renamed[0].name)}.`,
  ].filter((warning) => warning !== false);
}

/** Every row of the main table in its own position, with its partner's columns added. */
export async function joinTables(
  rounds: Rounds,
  reading: ReadingConfig,
  join: Join,
  hints: IngestHints,
  memory = MEMORY_BYTES,
): Promise<Table & { unmatched: number }> {
  const { on, how, ...own } = join;
  const main = await ingest(rounds, reading, mainHints(hints, on));
  const mainKey = findScalar(main.columns, on, "data.join.on (in the main table)");
  const joinedReading = withTrainedTypes(inherited(own, reading, main.columns), hints);
  const joined = await ingest(uncounted(rounds), joinedReading, joinedHints(hints, on, main.columns));
  const joinedKey = findScalar(joined.columns, on, "data.join.on (in the joined table)");

  const placed = placeColumns({ ...main, key: mainKey }, { ...joined, key: joinedKey }, hints);
  findColumns(joined.columns, Object.keys(own.types ?? {}), "data.join.types");
  findColumns([...placed.main, ...placed.joined], Object.keys(reading.types ?? {}), "data.types");
  const side = (key: Column, columns: Placed[]) => {
    const moved = columns.filter(({ isMoved }) => isMoved).map(({ source }) => source);
    return { key, match: matchFor(mainKey, joinedKey), moved };
  };
  const names = placed.joined.filter(({ isMoved }) => isMoved).map(({ name }) => name);
  const matchedColumn = how === "inner" ? MATCHED.name : undefined;
  const sides = { main: side(mainKey, placed.main), joined: side(joinedKey, placed.joined) };
  const plan = { tables: { main, joined }, sides, names, matchedColumn, memory };
  const { blocks, unmatched, missing } = await joinBlocks(rounds, plan);

  const listed = ({ source, name, isMoved }: Placed): Column => ({
    ...source,
    name,
    ...(!isMoved && { unread: true }),
  });
  const missingIn = new Map(names.map((name, index) => [name, missing[index]]));
  const added = placed.joined.map((one) => ({ ...listed(one), joined: true, missing: missingIn.get(one.name) ?? 0 }));
  return {
    ...main,
    columns: [...placed.main.map(listed), ...added, ...(matchedColumn ? [MATCHED] : [])],
    blocks,
    matchedColumn,
    joinedSnapshot: joined.snapshot,
    unmatched,
    warnings: [...main.warnings, ...joined.warnings, ...warningsFor(join, main.rows, unmatched, placed.joined)],
  };
}
