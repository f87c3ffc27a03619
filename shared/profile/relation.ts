import betainc from "@stdlib/math-base-special-betainc";
import type { LevelTarget, Relation } from "../results/profile.ts";
import { commonestLevels, sumOverLevels } from "../summaries/level-sketch.ts";
import { type NumberStats, numberStats } from "../summaries/numbers.ts";
import { pearson } from "../summaries/pairwise.ts";
import { chiSquarePValue, correlationPValue, welchTest } from "../summaries/significance.ts";
import type { CategorySummary, ColumnSummary, NumberSummary } from "./column-summary.ts";
import type { TargetSummary } from "./target.ts";

/** JSON has no infinity, and a column that predicts the target exactly should still stand out. */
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

function withNumber({ pair: { products, squares, weight } }: NumberSummary): Relation | undefined {
  const r = pearson(products[0], squares[0], squares[1]);
  return Number.isNaN(r) || weight < 3 ? undefined : { test: "pearson", r, pValue: correlationPValue(r, weight) };
}

/** Missing is a level of its own, as it is in training. */
function overLevels({ levels, missing }: CategorySummary, term: (sums: Float64Array, at: number) => number): number {
  return sumOverLevels(levels, term) + term(missing, 0);
}

function chiSquareTest(summary: CategorySummary, { classRows, rows }: TargetSummary): Relation | undefined {
  const rowsOf = (sums: Float64Array, at: number) => classRows.reduce((sum, _, label) => sum + sums[at + 1 + label], 0);
  const levels = Math.min(
    rows,
    overLevels(summary, (sums, at) => Math.sign(rowsOf(sums, at))),
  );
  if (levels < 2) return undefined;
  const chiSquare = overLevels(summary, (sums, at) => {
    const share = rowsOf(sums, at) / rows;
    const cellTerm = (own: number, label: number) => (sums[at + 1 + label] - share * own) ** 2 / (share * own);
    return share === 0 ? 0 : classRows.reduce((sum, own, label) => sum + cellTerm(own, label), 0);
  });
  const degrees = (levels - 1) * (classRows.length - 1);
  const cramersV = Math.sqrt(Math.min(1, chiSquare / rows / (Math.min(levels, classRows.length) - 1)));
  return { test: "chi-square", chiSquare, degrees, pValue: chiSquarePValue(chiSquare, degrees), cramersV };
}

/** Tests the column against the target. Gives undefined where no test applies, as for a constant column. */
export function relationOf(summary: ColumnSummary, target: TargetSummary): Relation | undefined {
  const hasClasses = target.plan.kind === "class";
  if (summary.kind === "numbers") return hasClasses ? acrossClasses(summary.byClass) : withNumber(summary);
  if (hasClasses) return chiSquareTest(summary, target);
  const between = overLevels(summary, (sums, at) => sums[at + 2] ** 2 / Math.max(1, sums[at + 1]));
  return anova(
    between,
    target.squares,
    overLevels(summary, (sums, at) => Math.sign(sums[at + 1])),
    target.rows,
  );
}

const MAX_LEVELS = 20;

export function targetByLevel(summary: ColumnSummary, { plan }: TargetSummary): LevelTarget[] | undefined {
  if (summary.kind !== "levels") return undefined;
  const levels = commonestLevels(summary.levels, MAX_LEVELS).map(({ bytes, sums }) => ({
    level: Buffer.from(bytes).toString(),
    sums,
  }));
  return [...levels, { level: null, sums: summary.missing }]
    .map(({ level, sums: [, ...sums] }) => {
      if (plan.kind === "number") return { level, rows: sums[0], mean: plan.shift + sums[1] / sums[0] };
      const rows = sums.reduce((total, own) => total + own);
      return { level, rows, shares: sums.map((own) => own / rows) };
    })
    .filter(({ rows }) => rows > 0);
}
