import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { NumberStats } from "../../summaries/numbers.ts";
import type { Column } from "../../table/types.ts";
import type { DenseTerm, NumberInput } from "../design.ts";
import type { OutlierBounds } from "../experiment.ts";
import { signedLog } from "../terms/dense.ts";

const MAX_POLYNOMIAL_TERMS = 20_000;

/** A number column on the training rows. */
export interface NumberFacts {
  column: Column;
  stats: NumberStats;
  fill: number;
  /** Where outliers are treated. */
  bounds?: OutlierBounds;
  /** Where `auto` cuts a long tail off. The logarithm beside it keeps the tail. */
  cap?: number;
}

export function outlierBounds(column: string, lower: number, upper: number, iqr: number): OutlierBounds {
  return { column, low: lower - iqr * (upper - lower), high: upper + iqr * (upper - lower) };
}

/** A long right tail over a wide range, of more than two values. */
function isSkewed({ count: rows, mean, min, max, squares, cubes }: NumberStats): boolean {
  const variance = squares / rows;
  // Only two-valued data reaches this bound on the variance.
  const hasTwoValues = variance > 0.999 * (max - mean) * (mean - min);
  return cubes / rows / variance ** 1.5 > 2 && signedLog(max) - signedLog(Math.max(0, min)) > 3 && !hasTwoValues;
}

/** Each multiset of `degree` inputs, in scikit-learn's order. Powers of a 0/1 column are skipped, as they equal it. */
function* products(inputs: NumberInput[], degree: number, before: number[] = []): Generator<number[]> {
  if (before.length === degree) {
    yield before;
    return;
  }
  const last = before.at(-1);
  const first = last === undefined ? 0 : last + Number(inputs[last].indicator ?? false);
  for (let next = first; next < inputs.length; next++) yield* products(inputs, degree, [...before, next]);
}

function termName(inputs: NumberInput[], factors: number[]): string {
  return [...new Set(factors)]
    .map((factor) => {
      const { column, log } = inputs[factor];
      const power = factors.filter((other) => other === factor).length;
      return (log ? `log(${column})` : column) + (power > 1 ? `^${power}` : "");
    })
    .join("*");
}

function clipOf({ features }: ResolvedConfig, { bounds }: NumberFacts): Pick<NumberInput, "clip"> {
  return bounds && features.outliers?.action === "clip" ? { clip: [bounds.low, bounds.high] } : {};
}

/** Each column as it is, with its gaps. */
export function rawTerms(config: ResolvedConfig, numbers: NumberFacts[]) {
  const inputs = numbers.map((facts): NumberInput => ({ column: facts.column.name, ...clipOf(config, facts) }));
  return { inputs, dense: inputs.map(({ column }, input): DenseTerm => ({ name: column, factors: [input] })) };
}

/** With `addLogs`, a skewed column enters twice: as it is and as its logarithm. The penalty sorts out which helps. */
export function numberTerms(config: ResolvedConfig, numbers: NumberFacts[], addLogs: boolean) {
  const { features } = config;
  const inputs = numbers.flatMap((facts) => {
    const { column, stats, fill, cap } = facts;
    const input: NumberInput = { column: column.name, fill, ...clipOf(config, facts) };
    if (column.type === "boolean") return [{ ...input, indicator: true }];
    if (features.numbers === "log" && column.type === "number") return [{ ...input, log: true }];
    const capped: NumberInput = cap === undefined ? input : { ...input, clip: [-Number.MAX_VALUE, cap] };
    return addLogs && isSkewed(stats) ? [capped, { ...input, log: true }] : [capped];
  });
  const dense: DenseTerm[] = [];
  for (let degree = 1; degree <= (features.polynomial ?? 1); degree++) {
    for (const factors of products(inputs, degree)) {
      dense.push({ name: termName(inputs, factors), factors });
      if (degree > 1 && dense.length > MAX_POLYNOMIAL_TERMS) {
        throw new InputError(
          `features.polynomial: ${features.polynomial} on ${count(inputs.length, "number column")} makes over ` +
            `${count(MAX_POLYNOMIAL_TERMS, "term")}. Lower the degree, or name fewer columns in features.include.`,
        );
      }
    }
  }
  return { inputs, dense };
}
