// New labelled rows as the examples of a saved model.
import { quote } from "../../base/words.ts";
import { type ExampleBatch, TEST_PART } from "../../features/batch.ts";
import { Derivation } from "../../features/derive.ts";
import { termColumns } from "../../features/design.ts";
import type { RowPlan, TargetPlan } from "../../features/experiment.ts";
import { everyRow } from "../../features/rows/order.ts";
import { floats, RowSelector } from "../../features/rows/select.ts";
import { countDropped, type DropCounts } from "../../features/rows/tally.ts";
import { targetValues, withFilledTarget } from "../../features/rows/target.ts";
import { asLevels } from "../../features/terms/levels.ts";
import { pickRows } from "../../features/terms/slots.ts";
import { toFeatures } from "../../features/transform.ts";
import { truthOf } from "../../features/truth.ts";
import type { SavedModel } from "../../models/learner.ts";
import { entryText } from "../../table/cells.ts";
import type { Batch, Cells, Column } from "../../table/types.ts";
import { otherLoss } from "./scores.ts";

/** Reason -> the first row that was dropped for a value which the model cannot be scored on. */
export type InvalidRows = Map<string, { position: number; problem: string }>;

interface Rule {
  reason: string;
  isValid(row: number): boolean;
  problem(row: number): string;
}

/** The classes may be spelled otherwise than in training: a boolean by other words, or a label with a final full stop. */
function withSpellings(target: TargetPlan): TargetPlan {
  if (target.kind === "number") return target;
  const { classes } = target;
  const stopped = classes.flatMap((name, index): [string, number][] =>
    classes.includes(`${name}.`) ? [] : [[`${name}.`, index]],
  );
  return { ...target, aliases: [...stopped, ...target.aliases] };
}

function asTrained(column: Column, target: TargetPlan): Column {
  if (column.type !== "boolean" || target.kind !== "class") return column;
  const [no, yes] = [false, true].map((truth) => target.classes.find((name) => truthOf(name) === truth));
  return no !== undefined && yes !== undefined ? { ...column, labels: [no, yes] } : column;
}

function numberRule(
  role: string,
  column: string,
  batch: Batch,
  isValid: (value: number, row: number) => boolean,
): Rule {
  const values = floats(batch, column);
  return {
    reason: `invalid ${role}`,
    isValid: (row) => isValid(values[row], row),
    problem: (row) => `the ${role} ${quote(column)} is ${values[row]}`,
  };
}

/** `columns` are the model's and any others that the plan's condition may read. */
export function exampleReader(model: SavedModel, columns: Column[], plan: RowPlan) {
  const derivation = new Derivation(columns, plan.derive);
  const selector = new RowSelector(plan, derivation.columns);
  const { stored, complete } = derivation.reader([...selector.columns, ...termColumns(model.design)]);
  const target = plan.target && withSpellings(plan.target);
  const targetColumn =
    target && asTrained(derivation.columns.find(({ name }) => name === target.column) as Column, target);
  const validTargets = otherLoss(model.predictor)?.targets.includes ?? Number.isFinite;

  function* rules(batch: Batch, targets: Float64Array): Iterable<Rule> {
    const { weight, exposure, offset } = plan;
    const isPositive = (value: number) => value > 0 && value < Infinity;
    if (target?.kind === "number")
      yield numberRule("target", target.column, batch, (_, row) => validTargets(targets[row]));
    if (target?.kind === "class") {
      const { codes, dictionary } = asLevels(batch.cells.get(target.column) as Cells, targetColumn);
      yield {
        reason: "unknown class",
        isValid: (row) => !Number.isNaN(targets[row]),
        problem: (row) => `the target ${quote(target.column)} is ${quote(entryText(dictionary, codes[row]))}`,
      };
    }
    if (weight !== undefined) yield numberRule("weight", weight, batch, isPositive);
    if (exposure !== undefined) yield numberRule("exposure", exposure, batch, isPositive);
    if (offset !== undefined) yield numberRule("offset", offset, batch, Number.isFinite);
  }

  /** Gives the rows that can be scored, and counts the others. */
  function read(
    cells: Batch,
    tally: DropCounts,
    invalid: InvalidRows,
  ): { order: Uint16Array; examples?: ExampleBatch } {
    const completed = complete(cells);
    const batch = withFilledTarget(completed, target);
    const targets =
      target && targetColumn
        ? targetValues(target, targetColumn, batch.cells.get(target.column) as Cells, everyRow(batch.rows))
        : new Float64Array(batch.rows);
    let { order } = selector.select(completed, tally);
    for (const { reason, isValid, problem } of rules(batch, targets)) {
      const first = order.find((row) => !isValid(row));
      if (first === undefined) continue;
      if (!invalid.has(reason)) invalid.set(reason, { position: batch.firstRow + first, problem: problem(first) });
      const valid = order.filter(isValid);
      countDropped(tally, reason, order.length - valid.length);
      order = valid;
    }
    if (order.length === 0) return { order };
    const examples = {
      ...toFeatures(model.design, batch, order),
      parts: [{ part: TEST_PART, start: 0, end: order.length }],
      position: new Float64Array(order).map((row) => batch.firstRow + row),
      target: pickRows(targets, order),
      weight: plan.weight === undefined ? undefined : pickRows(floats(batch, plan.weight), order),
    };
    return { order, examples };
  }

  return { needed: stored, read };
}
