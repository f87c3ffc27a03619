import betainc from "@stdlib/math-base-special-betainc";
import type { Relation } from "../results/profile.ts";
import { sumOverLevels } from "../summaries/level-sketch.ts";
import { type NumberStats, numberStats } from "../summaries/numbers.ts";
import { pearson } from "../summaries/pairwise.ts";
import { chiSquarePValue, correlationPValue, welchTest } from "../summaries/significance.ts";
import type { ColumnTally, LevelTally, NumberTally } from "./tally.ts";
import type { KnownTarget } from "./target.ts";

/** JSON has no infinity, and a column that tells the target exactly should still stand out. */
const finite = (value: number) => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));

/** `between` is the part of the `total` sum of squares that the groups' means account for. */
function anova(between: number, total: number, groups: number, rows: number): Relation | undefined {
  if (groups < 2 || rows <= groups || !(total > 0)) return undefined;
  const share = Math.min(1, between / total);
  const degrees: [number, number] = [groups - 1, rows - groups];
  const f = finite(share / degrees[0] / ((1 - share) / degrees[1]));
  return {
    test: "anova",
    f,
    degrees,
    pValue: betainc(share, degrees[0] / 2, degrees[1] / 2, true, true),
    eta: Math.sqrt(share),
  };
}

function acrossClasses(byClass: NumberStats[]): Relation | undefined {
  const all = byClass.reduce(numberStats.merge);
  const between = byClass.reduce((sum, { count, mean }) => sum + count * (mean - all.mean) ** 2, 0);
  if (byClass.length > 2)
    return anova(between, all.squares, byClass.filter(({ count }) => count > 0).length, all.count);
  const { t, degrees, pValue } = welchTest(byClass[1], byClass[0]);
  if (Number.isNaN(t)) return undefined;
  const [eta, means] = [
    Math.sqrt(Math.min(1, between / all.squares)),
    [byClass[0].mean, byClass[1].mean] as [number, number],
  ];
  return { test: "welch", t: finite(t), degrees: degrees || all.count - 2, pValue, eta, means };
}

function withNumber({ pair: { products, squares, weight } }: NumberTally): Relation | undefined {
  const r = pearson(products[0], squares[0], squares[1]);
  return Number.isNaN(r) || weight < 3 ? undefined : { test: "pearson", r, pValue: correlationPValue(r, weight) };
}

/** Missing is a level of its own, as it is in training. */
function overLevels({ levels, missing }: LevelTally, term: (tallies: Float64Array, at: number) => number): number {
  return sumOverLevels(levels, term) + term(missing, 0);
}

function chiSquareTest(tally: LevelTally, { classRows, rows }: KnownTarget): Relation | undefined {
  const rowsOf = (tallies: Float64Array, at: number) =>
    classRows.reduce((sum, _, label) => sum + tallies[at + 1 + label], 0);
  const levels = Math.min(
    rows,
    overLevels(tally, (tallies, at) => Math.sign(rowsOf(tallies, at))),
  );
  if (levels < 2) return undefined;
  const chiSquare = overLevels(tally, (tallies, at) => {
    const share = rowsOf(tallies, at) / rows;
    const misfit = (own: number, label: number) => (tallies[at + 1 + label] - share * own) ** 2 / (share * own);
    return share === 0 ? 0 : classRows.reduce((sum, own, label) => sum + misfit(own, label), 0);
  });
  const degrees = (levels - 1) * (classRows.length - 1);
  const cramersV = Math.sqrt(Math.min(1, chiSquare / rows / (Math.min(levels, classRows.length) - 1)));
  return { test: "chi-square", chiSquare, degrees, pValue: chiSquarePValue(chiSquare, degrees), cramersV };
}

/** Nothing where the test is not defined, as for a constant. */
export function relationOf(tally: ColumnTally, target: KnownTarget): Relation | undefined {
  const hasClasses = target.plan.kind === "class";
  if (tally.kind === "numbers") return hasClasses ? acrossClasses(tally.byClass) : withNumber(tally);
  if (hasClasses) return chiSquareTest(tally, target);
  const between = overLevels(tally, (tallies, at) => tallies[at + 2] ** 2 / Math.max(1, tallies[at + 1]));
  return anova(
    between,
    target.squares,
    overLevels(tally, (tallies, at) => Math.sign(tallies[at + 1])),
    target.rows,
  );
}
