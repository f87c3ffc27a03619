import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import { firstBetween } from "../../kernels/rows.ts";
import type { Table } from "../../table/types.ts";
import type { RowPlan } from "../experiment.ts";
import { pickFloats } from "../rows/floats.ts";
import type { SelectedBatch } from "../rows/scan.ts";
import type { TargetRule } from "./needs.ts";

const NEGATIVE = { low: -Infinity, high: -Number.MIN_VALUE };
const only = (value: number) => ({ low: value, high: value });

/** Values that a run may have to refuse. Whether a negative or zero target is valid depends on the loss. */
const SUSPECTS = {
  weight: [NEGATIVE, only(Infinity)],
  exposure: [NEGATIVE, only(0), only(Infinity)],
  offset: [only(-Infinity), only(Infinity)],
  target: [NEGATIVE],
  zeroTarget: [only(0)],
};

type Kind = keyof typeof SUSPECTS;
type Finding = { position: number; value: number };

/** The first row of each kind, test rows included. */
export type SuspectValues = Partial<Record<Kind, Finding>>;

function columnOf({ weight, exposure, offset, target }: RowPlan, kind: Kind): string | undefined {
  return { weight, exposure, offset, target: target?.column, zeroTarget: target?.column }[kind];
}

export function noteSuspects(found: SuspectValues, plan: RowPlan, { batch, order }: SelectedBatch): void {
  for (const kind of Object.keys(SUSPECTS) as Kind[]) {
    const column = columnOf(plan, kind);
    const cells = column === undefined ? undefined : batch.cells.get(column);
    if (found[kind] || cells?.kind !== "numbers") continue;
    const values = pickFloats(cells, order);
    const first = Math.min(...SUSPECTS[kind].map(({ low, high }) => firstBetween(values, order, low, high)));
    if (first < Infinity) found[kind] = { position: batch.firstRow + first, value: values[order.indexOf(first)] };
  }
}

/** Such as "data row 12 of s3://lake/a.csv". */
export function describeRow({ files }: Pick<Table, "files">, position: number): string {
  const file = files.findLast(({ firstRow }) => firstRow <= position) ?? files[0];
  return `data row ${position - file.firstRow + 1} of ${file.member ? `${file.member} in ` : ""}${file.address}`;
}

export function refuseInvalidValues(table: Table, plan: RowPlan, found: SuspectValues, targets?: TargetRule): void {
  const targetRule = targets && `Under ${targets.setting}, targets must be ${targets.description}`;
  const rules: [Kind, role: string, rule: string | false | undefined][] = [
    ["weight", "weight", "Weights must be finite and not negative"],
    ["exposure", "exposure", "Exposures must be finite and above zero"],
    ["offset", "offset", "Offsets must be finite"],
    ["target", "target", !targets?.includes(-1) && targetRule],
    ["zeroTarget", "target", !targets?.includes(0) && targetRule],
  ];
  for (const [kind, role, rule] of rules) {
    const finding = found[kind];
    if (!finding || !rule) continue;
    throw new InputError(
      `The ${role} ${quote(columnOf(plan, kind) ?? "")} is ${finding.value} in ${describeRow(table, finding.position)}. ` +
        `${rule}: correct it, or leave such rows out with data.where${role === "target" ? ", or choose another loss" : ""}.`,
    );
  }
}
