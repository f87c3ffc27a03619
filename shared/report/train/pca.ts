import { count } from "../../base/words.ts";
import { type Point, plot, thinned } from "../charts/plot.ts";
import { percent } from "../format.ts";
import { card } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import { colouredDots } from "./colours.ts";
import type { TrainedRun } from "./run.ts";

export function pcaCards(run: TrainedRun): Content {
  const { pca, sample } = run.charts;
  if (!pca) return false;
  const { cumulative, kept } = pca;
  const curve = [0, ...cumulative].map((share, components): Point => [components, share]);
  const variance = plot(
    { label: "Components", unit: "whole" },
    { label: "Variance kept", unit: "percent", domain: [0, 1] },
    [
      { kind: "line", points: thinned(curve, 300) },
      { kind: "ring", points: curve.slice(kept, kept + 1) },
    ],
  );
  const axis = (index: number) => ({
    label: `Component ${index + 1} (${percent(cumulative[index] - curve[index][1])} of variance)`,
  });
  const { components } = sample;
  const pairs = [[0, 1], components.length > 3 ? [2, 3] : [0, 2]].filter(([, second]) => second < components.length);
  const colour = run.result.target === undefined ? "cluster" : named(run.result.target);
  return [
    card(
      "Variance kept",
      variance,
      `The model uses ${count(kept, "component")}, with ${percent(cumulative[kept - 1])} of the variance.`,
    ),
    pairs.map(([a, b]) =>
      card(
        `Components ${a + 1} and ${b + 1}`,
        plot(axis(a), axis(b), colouredDots(run, components[a], components[b])),
        html`${count(components[a].length, "sampled row")}, coloured by ${colour}. `,
      ),
    ),
  ];
}
