import { list, quote } from "../../base/words.ts";
import { featureName } from "../../features/design.ts";
import type { Floats } from "../../kernels/floats.ts";
import type { Basis } from "../../moments/basis.ts";
import type { Candidate } from "../../results/result.ts";
import type { Setting } from "./grid.ts";
import type { Experiment } from "./settings.ts";

/**
 * The winner of a search on all training rows, however it was solved. Column 0 is the intercept and column `j + 1` is
 * `features[j]`. A weight's place is `column * outputs + output`.
 */
export interface FinalFit {
  experiment: Experiment;
  setting: Setting;
  candidates: Candidate[];
  /** The winner among them, and the score that decided. */
  best: Candidate;
  metric: string;
  /** The design's features that have a weight, ascending. */
  features: Uint32Array;
  outputs: number;
  isTargetConstant: boolean;
  /** For the transformed target, on the features in their original units. */
  weights: Float64Array;
  /** The weights that were penalised: those of the scaled features or of their components. */
  coordinates: Floats;
  /** The columns of the levels that were held at 0, and of the features that never vary. */
  references: number[];
  constants: number[];
  /** By place, with NaN where a weight was not estimated. Infinite `degrees` of freedom give normal tests. */
  errors: { values: Float64Array; degrees: number } | undefined;
  /** The change in each of the first features for which charts show the effect. For the others it is 1. */
  effects: { measure: string; units: Float64Array };
  /** For each of the fit's slots and then each text: its columns, with their mean count in a row. */
  frequencies: [column: number, frequency: number][][];
  /** Fits that differ from the winner only in their penalty. */
  path: { lambda: number; weights(): Promise<Float64Array> }[];
  basis: Basis | undefined;
}

export const classNames = ({ source: { rows } }: Experiment) =>
  rows.target?.kind === "class" ? rows.target.classes : [];

/** The target is `shift + scale * score`. */
export function targetUnits({ source: { rows } }: Experiment): { scale: number; shift: number } {
  return rows.target?.kind === "number" ? rows.target : { scale: 1, shift: 0 };
}

/** For a message. */
export function columnNames({ experiment, features }: Pick<FinalFit, "experiment" | "features">, columns: number[]) {
  return list(columns.map((column) => quote(featureName(experiment.design, features[column - 1]))));
}

/** For a chart. With `components`, the place is that of a coordinate. */
export function placeName({ experiment, features, outputs }: FinalFit, place: number, components = false): string {
  const column = Math.floor(place / outputs);
  const name = components ? `component ${column}` : featureName(experiment.design, features[column - 1]);
  return outputs > 1 ? `${name} (${classNames(experiment)[place % outputs]})` : name;
}

/** Leaves out the sentences whose condition did not hold. */
export const sentences = (...all: unknown[]) => all.filter((own) => typeof own === "string");
