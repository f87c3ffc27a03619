import type { FeatureBatch } from "../features/batch.ts";
import { Derivation } from "../features/derive.ts";
import type { Design } from "../features/design.ts";
import { columnsOfTerms } from "../features/terms/values.ts";
import type { Explainer, SavedModel } from "./learner.ts";

/** The parts of some rows' scores. */
export interface ColumnContributions {
  base: Float64Array;
  /** For each input column. */
  columns: Float64Array[];
}

function offsetParts({ exposure, offset }: Design, batch: FeatureBatch): [column: string, values: Float64Array][] {
  const logs = batch.exposure?.map(Math.log);
  const given = batch.offset?.map((total, row) => total - (logs?.[row] ?? 0));
  const parts: [string, Float64Array][] = [];
  if (exposure !== undefined && logs) parts.push([exposure, logs]);
  if (offset !== undefined && given) parts.push([offset, given]);
  return parts;
}

/**
 * Gathers a model's contributions by the input columns `needed`. A product, a cross or a derived column is divided
 * equally among the columns that it is made from.
 */
export function columnExplainer({ design, columns, target }: SavedModel, needed: string[], explain: Explainer) {
  const derivation = new Derivation(columns, design.derive);
  const indexes = new Map(needed.map((name, index) => [name, index]));
  const inputsOf = (names: string[]) => [...derivation.ancestry(names)].flatMap((name) => indexes.get(name) ?? []);
  const termInputs = columnsOfTerms(design).map(inputsOf);
  const { scale, shift } = target?.kind === "number" ? target : { scale: 1, shift: 0 };

  return (batch: FeatureBatch, predicted: Float64Array): ColumnContributions => {
    const base = new Float64Array(batch.rows);
    const byColumn = needed.map(() => new Float64Array(batch.rows));
    function share(inputs: number[], values: Float64Array, start = 0): void {
      // A derived column may be a constant, made from no input.
      const [sums, factor] = inputs.length > 0 ? [inputs.map((i) => byColumn[i]), scale / inputs.length] : [[base], 1];
      for (const sum of sums) for (let i = 0; i < values.length; i++) sum[start + i] += factor * values[i];
    }
    explain(batch, predicted, { base, add: (term, values, start) => share(termInputs[term], values, start) });
    for (const [column, values] of offsetParts(design, batch)) share(inputsOf([column]), values);
    return { base: base.map((value) => value * scale + shift), columns: byColumn };
  };
}
