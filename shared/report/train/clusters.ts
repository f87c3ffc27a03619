import { deviation, mean } from "d3-array";
import { count } from "../../base/words.ts";
import type { SampleRows } from "../../results/charts.ts";
import type { TrainResult } from "../../results/result.ts";
import { type Point, plot } from "../charts/plot.ts";
import { figure, percent } from "../format.ts";
import { card, type TableColumn, table, wideCard } from "../layout.ts";
import { type Content, named } from "../markup.ts";
import { colouredDots } from "./colours.ts";
import type { TrainedRun } from "./run.ts";

const MAX_CENTRES = 12;
const MAX_MAPPED_FEATURES = 40;

type Feature = SampleRows["dense"][0];

function elbowCard({ candidates, model }: TrainResult): Content {
  const points = candidates
    .map(({ params, score }): Point => [Number(params.k), score.wssse])
    .sort((a, b) => a[0] - b[0]);
  const chart =
    points.length > 1 &&
    plot({ label: "Clusters (k)", unit: "whole" }, { label: "Squared error (WSSSE)" }, [
      { kind: "line", points },
      { kind: "markers", points },
      { kind: "ring", points: points.filter(([k]) => k === model.params.k) },
    ]);
  return card(
    "Error against k",
    chart,
    "Summed squared distance of the scaled training rows to their centres. The ring marks the choice.",
  );
}

/** Two axes to draw the sample on. */
async function mapAxes({ dense, components, predicted }: SampleRows): Promise<Feature[]> {
  if (components.length > 1) return components.map((values, index) => ({ name: `Component ${index + 1}`, values }));
  if (dense.length <= 2) return [...dense, { name: "Cluster", values: Float64Array.from(predicted) }];
  const columns = dense.slice(0, MAX_MAPPED_FEATURES).map(({ values }) => {
    const [centre, spread] = [mean(values) ?? 0, deviation(values) || 1];
    return values.map((value) => (value - centre) / spread);
  });
  const { leadingComponents } = await import("./principal-axes.ts");
  const scores = leadingComponents(columns);
  return ["Direction of most spread", "Second direction"].map((name, index) => ({ name, values: scores[index] }));
}

async function mapCard(run: TrainedRun): Promise<Content> {
  const { sample } = run.charts;
  const [x, y] = await mapAxes(sample);
  if (!y) return false;
  const dots = colouredDots(run, x.values, y.values);
  const centres = dots.map(({ points, colour }) => ({
    kind: "ring" as const,
    colour,
    points: [[0, 1].map((side) => mean(points, (point) => point[side]) ?? Number.NaN) as Point],
  }));
  return card("Map of the clusters", plot({ label: x.name }, { label: y.name }, [...dots, ...centres]), [
    `${count(x.values.length, "sampled row")}. A ring is the middle of a colour's dots.`,
    sample.dense.length > 2 && " Clusters that overlap here may be apart in other directions.",
  ]);
}

function centresCard({ result: { model }, charts: { sample } }: TrainedRun): Content {
  const { centers = [] } = model;
  const share = (cluster: number) => sample.predicted.filter((own) => own === cluster).length / sample.predicted.length;
  const columns = centers
    .slice(0, MAX_CENTRES)
    .map(
      (centre, cluster): TableColumn<string | undefined> => [
        `Cluster ${cluster}`,
        (name) => (name === undefined ? percent(share(cluster)) : figure(centre[name])),
      ],
    );
  const body = table(
    [undefined, ...Object.keys(centers[0] ?? {})],
    [["", (name) => (name === undefined ? "Share of the sample" : named(name)), "text"], ...columns],
    { first: 16, max: 200 },
  );
  return (columns.length > 4 ? wideCard : card)("Centres", body, [
    "In the columns' own units.",
    centers.length > MAX_CENTRES && ` The first ${MAX_CENTRES} of ${centers.length} are shown; all are in result.json.`,
  ]);
}

export async function clusterCards(run: TrainedRun): Promise<Content> {
  return [await mapCard(run), elbowCard(run.result), centresCard(run)];
}
