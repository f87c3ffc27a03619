import { randomNumbers, seedFor } from "../base/random.ts";

export interface Range {
  low: number;
  high: number;
  /** Draws evenly in the logarithm. */
  log?: boolean;
  integer?: boolean;
}

function valueAt({ low, high, log, integer }: Range, share: number): number {
  const value = log ? low * (high / low) ** share : low + (high - low) * share;
  return integer ? Math.round(value) : Number(value.toPrecision(2));
}

/**
 * A Latin hypercube sample: each range is cut into `count` equal strata, and every stratum is tried once. A list in
 * place of a range has its values tried equally often. Trials that come out the same count once.
 */
export function randomTrials<Name extends string>(
  space: Record<Name, Range | number[]>,
  count: number,
  seed: number,
): Record<Name, number>[] {
  const columns = Object.entries<Range | number[]>(space).map(([name, range]) => {
    const random = randomNumbers(seedFor(seed, `trials ${name}`));
    const strata = Array.from({ length: count }, (_, stratum) => ({ stratum, order: random() }));
    const listed = Array.isArray(range) ? [...new Set(range)] : [];
    return strata
      .sort((a, b) => a.order - b.order)
      .map(({ stratum }) => [
        name,
        Array.isArray(range) ? listed[stratum % listed.length] : valueAt(range, (stratum + random()) / count),
      ]);
  });
  const trials = Array.from({ length: count }, (_, trial) => Object.fromEntries(columns.map((own) => own[trial])));
  return [...new Map(trials.map((trial) => [JSON.stringify(trial), trial])).values()];
}
