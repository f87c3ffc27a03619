import { InputError } from "../../base/errors.ts";
import { count, quote } from "../../base/words.ts";
import type { SplitConfig } from "../../config/schema.ts";
import type { Store } from "../../store/store.ts";
import { findFiles } from "../../table/index.ts";
import type { Table } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import { type FitParts, holdingOut, type PartPlan, type RowChoice, type RowPlan } from "../experiment.ts";
import { MAX_FOLDS, type Survey as WholeSurvey } from "./survey.ts";
import { countsByLevel, sortedLevels } from "./target.ts";

type Survey = Pick<WholeSurvey, "partRows" | "labels" | "classParts">;

export const DEFAULT_FOLDS = 5;

async function rowChoice(store: Store, table: Table, choice: SplitConfig["test"]): Promise<RowChoice> {
  if (typeof choice === "number") return { share: choice };
  if ("where" in choice) return choice;
  const addresses = new Set((await findFiles(store, choice.path)).map(({ address }) => address));
  const files = table.files.filter(({ address }) => addresses.has(address));
  return { positions: files.map(({ firstRow, rows }) => [firstRow, firstRow + rows]) };
}

/** The split as far as the config decides it. With `mayBeNeeded`, it has the default folds, whose rows the survey counts. */
export async function plannedSplit(
  store: Store,
  table: Table,
  split: SplitConfig,
  mayBeNeeded: boolean,
): Promise<Pick<RowPlan, "test" | "parts">> {
  const test = await rowChoice(store, table, split.test);
  if (split.validation !== undefined) {
    return { test, parts: { kind: "holdout", rows: await rowChoice(store, table, split.validation) } };
  }
  const count = split.folds ?? (mayBeNeeded || split.nested ? DEFAULT_FOLDS : undefined);
  if (typeof count !== "number") return { test, parts: { kind: "single" } };
  // In time order, the earliest part validates no fold.
  return { test, parts: { kind: "folds", count: split.time === undefined ? count : count + 1 } };
}

export interface Partition {
  parts: PartPlan;
  partRows: number[];
  folds: FitParts[];
  warnings: string[];
}

const HOLDOUT: FitParts = { training: [0], validation: [1] };

/** A fold for each part that has rows. */
function eachHeldOut(partRows: number[]): FitParts[] {
  const parts = [...partRows.keys()];
  return parts.filter((part) => partRows[part] > 0).map((part) => holdingOut(part, parts));
}

function columnFolds(column: string, survey: Survey): Partition {
  const rows = countsByLevel(survey.labels[2]);
  const problem = `split.folds.column is ${quote(column)}, which`;
  if (!rows)
    throw new InputError(`${problem} has over ${MAX_FOLDS} values. To keep related rows together, use split.group.`);
  if (rows.has("")) {
    throw new InputError(
      `${problem} is missing in ${count(rows.get("") ?? 0, "training row")}. Fill it in, or leave them out with data.where.`,
    );
  }
  if (rows.size < 2) throw new InputError(`${problem} has one value in the training rows. Folds need at least two.`);
  const values = sortedLevels(rows.keys());
  const partRows = values.map((value) => rows.get(value) ?? 0);
  return { parts: { kind: "column", column, values }, partRows, folds: eachHeldOut(partRows), warnings: [] };
}

function seededFolds(parts: PartPlan, partRows: number[]): Partition {
  const folds = eachHeldOut(partRows);
  const rows = count(
    partRows.reduce((sum, own) => sum + own),
    "training row",
  );
  if (folds.length < 2) {
    throw new InputError(
      `Cross-validation needs rows in two folds, and the ${rows} fill one. ` +
        "Give more rows (or groups), or one value for each model setting and no split.folds.",
    );
  }
  const warning = `The ${rows} fill only ${folds.length} of ${partRows.length} folds, so validation uses those.`;
  return { parts, partRows, folds, warnings: folds.length < partRows.length ? [warning] : [] };
}

/** Each fold trains on the parts before the one that validates it. Rows of one time share a part, so some may be empty. */
function forwardFolds(parts: PartPlan, partRows: number[], onlyLast: boolean): Partition {
  const filled = [...partRows.keys()].filter((part) => partRows[part] > 0);
  const folds = filled.slice(1).map((part) => ({ training: [...Array(part).keys()], validation: [part] }));
  if (folds.length === 0) {
    throw new InputError(
      "Validation under split.time needs training rows of at least two times. Give more rows, or one value for each model setting and no split.folds.",
    );
  }
  const isShort = !onlyLast && folds.length < partRows.length - 1;
  const warning = `The training rows have so few different times that validation uses ${count(folds.length, "fold")}.`;
  return { parts, partRows, folds: onlyLast ? folds.slice(-1) : folds, warnings: isShort ? [warning] : [] };
}

/** Whether stratifying would put some class into more of the seeded parts than it is in. */
export function missesFolds({ labels, classParts, partRows }: Survey): boolean {
  const parts = partRows.subarray(0, TEST_PART).filter((rows) => rows > 0).length;
  const rowsByClass = [...(countsByLevel(labels[0]) ?? [])];
  return rowsByClass.some(([label, rows]) => (classParts.get(label)?.size ?? 0) < Math.min(parts, rows));
}

/** `byDefault` applies where the config names neither folds nor a holdout. */
export function partition(
  split: SplitConfig,
  { test, parts, time }: RowPlan,
  foldColumn: string | undefined,
  survey: Survey,
  byDefault: "single" | "holdout" | "folds",
): Partition {
  if (foldColumn !== undefined) return columnFolds(foldColumn, survey);
  const partRows = [...survey.partRows.subarray(0, parts.kind === "folds" ? parts.count : 2)];
  if (parts.kind === "holdout") {
    if (partRows.includes(0)) {
      const chosen = partRows[0] === 0 ? "all" : "none";
      throw new InputError(
        `split.validation takes ${chosen} of the rows outside the test set. It must take some and leave some.`,
      );
    }
    return { parts, partRows, folds: [HOLDOUT], warnings: [] };
  }
  const rows = partRows.reduce((sum, own) => sum + own);
  if (time !== undefined && (split.folds !== undefined || byDefault !== "single")) {
    return forwardFolds(parts, partRows, split.folds === undefined && byDefault === "holdout");
  }
  if (split.folds !== undefined || split.nested || byDefault === "folds") return seededFolds(parts, partRows);
  if (byDefault === "single") return { parts: { kind: "single" }, partRows: [rows], folds: [], warnings: [] };
  if (partRows[0] === 0 || partRows[0] === rows) return seededFolds(parts, partRows);
  // The holdout is the first default fold, because the survey has already counted its rows.
  const share = (1 - ("share" in test ? test.share : 0)) / DEFAULT_FOLDS;
  return {
    parts: { kind: "holdout", rows: { share } },
    partRows: [rows - partRows[0], partRows[0]],
    folds: [HOLDOUT],
    warnings: [],
  };
}
