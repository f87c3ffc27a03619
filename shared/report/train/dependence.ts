import type { PartialDependence } from "../../results/charts.ts";
import { bars } from "../charts/bars.ts";
import { type Mark, type Point, plot, seriesColour } from "../charts/plot.ts";
import { figure } from "../format.ts";
import { card, type TableColumn, table } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";

type Column = PartialDependence["columns"][number];

function curves({ name, values, means }: Column, { measure, classes }: PartialDependence): Content {
  const marks = means.map((own, series): Mark => {
    const points = own.map((mean, point): Point => [Number(values[point]), mean]);
    return { kind: "line", points, colour: seriesColour(series), label: classes && named(classes[series]) };
  });
  return plot({ label: name }, { label: measure }, marks);
}

function levels({ values, means }: Column, { measure, classes }: PartialDependence): Content {
  const points = [...values.keys()];
  const middle = means[0].reduce((sum, mean) => sum + mean, 0) / points.length;
  return table(points, [
    ["Level", (point) => named(String(values[point])), "text"],
    !classes && bars(points, (point) => means[0][point] - middle),
    ...means.map(
      (own, series): TableColumn<number> => [classes?.[series] ?? measure, (point) => figure(own[point], 3)],
    ),
  ]);
}

export function dependenceCards(dependence: PartialDependence): Content {
  return dependence.columns.map((column) => {
    const isNumber = typeof column.values[0] === "number";
    return card(
      html`The effect of ${named(column.name)}`,
      isNumber ? curves(column, dependence) : levels(column, dependence),
      `Partial dependence: the model's mean if every row had this ${isNumber ? "value" : "level. The commonest levels come first"}.`,
    );
  });
}
