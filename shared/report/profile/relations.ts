import type { ColumnProfile, LevelTarget, ProfileResult, Relation } from "../../results/profile.ts";
import { bars } from "../charts/bars.ts";
import { decimals, figure, percent, pValue, whole } from "../format.ts";
import { card, type TableColumn, table } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";

type Related = ColumnProfile & { relation: Relation };

/** The effect size, from -1 to 1. */
function effect(relation: Relation): number {
  if (relation.test === "welch") return Math.sign(relation.t) * relation.eta;
  if (relation.test === "chi-square") return relation.cramersV;
  return relation.test === "pearson" ? relation.r : relation.eta;
}

function statistic(relation: Relation): number | undefined {
  if (relation.test === "welch") return relation.t;
  if (relation.test === "chi-square") return relation.chiSquare;
  return relation.test === "anova" ? relation.f : undefined;
}

/** The squared effect size, minus what a column with that many levels would reach by chance. */
function strength(relation: Relation): number {
  const chance =
    relation.test === "chi-square"
      ? relation.degrees / relation.chiSquare
      : relation.test === "anova"
        ? 1 / relation.f
        : 0;
  return effect(relation) ** 2 * (1 - chance) || 0;
}

/** The usable columns, strongest first. An identifier fits any target perfectly, and means nothing. */
export function byStrength(columns: ColumnProfile[]): Related[] {
  return columns
    .filter((column): column is Related => column.relation !== undefined && column.leftOut === undefined)
    .sort((a, b) => strength(b.relation) - strength(a.relation));
}

const CHANCE = "Many levels with few rows each give a large value by chance; the order allows for that.";

const MAX_LEVEL_CARDS = 8;
const MAX_CLASSES = 5;

function levelsCard(
  { name, byLevel = [] }: ColumnProfile,
  { column, classes }: NonNullable<ProfileResult["target"]>,
): Content {
  const labels = classes?.length === 2 ? [1] : [...(classes ?? []).keys()].slice(0, MAX_CLASSES);
  const value = ({ mean, shares = [] }: LevelTarget) => mean ?? shares[1];
  const body = table(byLevel, [
    [named(name, 30), ({ level }) => (level === null ? html`<i>missing</i>` : named(level, 30)), "text"],
    labels.length < 2 && bars(byLevel, value),
    !classes && ["Mean", ({ mean }) => figure(mean)],
    ...labels.map(
      (label): TableColumn<LevelTarget> => [
        html`Share of ${named(classes?.[label] ?? "", 16)}`,
        ({ shares = [] }) => percent(shares[label]),
      ],
    ),
    ["Rows", ({ rows }) => whole(rows)],
  ]);
  return card(html`${named(column)} for each ${named(name)}`, body, "The commonest levels first.");
}

export function relationCards({ columns, target }: ProfileResult): Content {
  if (!target) return false;
  const { classes } = target;
  const related = byStrength(columns);
  const testCard = (test: Relation["test"], kind: string, [measure, name]: string[], note: Content) => {
    const rows = related.filter(({ relation }) => relation.test === test);
    const body = table(rows, [
      ["Column", (column) => named(column.name), "text"],
      bars(rows, ({ relation }) => effect(relation)),
      [measure, ({ relation }) => decimals(effect(relation))],
      name !== undefined && [name, ({ relation }) => figure(statistic(relation), 3)],
      ["p", ({ relation }) => pValue(relation.pValue)],
    ]);
    return card(html`${kind} against ${named(target.column)}`, body, note);
  };
  const anova = "One-way analysis of variance. η² is the share of the variance that lies between the groups.";
  return [
    testCard(
      "welch",
      "Numbers",
      ["r", "t"],
      html`Welch's t-test. A positive value means a larger mean in the class ${named(classes?.[1] ?? "")}.`,
    ),
    testCard("pearson", "Numbers", ["r"], "Pearson's correlation, on the rows that have both."),
    classes
      ? testCard("anova", "Numbers", ["η", "F"], anova)
      : testCard("anova", "Categories", ["η", "F"], `${anova} ${CHANCE}`),
    testCard("chi-square", "Categories", ["V", "χ²"], `Chi-square test and Cramér's V. ${CHANCE}`),
    related
      .filter(({ byLevel }) => byLevel)
      .slice(0, MAX_LEVEL_CARDS)
      .map((column) => levelsCard(column, target)),
  ];
}
