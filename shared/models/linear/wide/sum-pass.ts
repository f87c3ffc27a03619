import { triangle } from "../../../kernels/floats.ts";
import type { Ref } from "../../../pass/task.ts";
import type { Block } from "../../../table/types.ts";
import type { Experiment } from "../settings.ts";
import { type PlacedModel, sumGradients } from "./evaluate.ts";
import type { Layout } from "./layout.ts";
import type { Solver } from "./solver.ts";
import type { Space } from "./space.ts";
import type { Curvature, Loss } from "./sums.ts";

/** What every pass of a search reads. */
export interface Site {
  experiment: Experiment;
  loss: Loss;
  /** Encoded, and how many training rows each holds, by its address. */
  blocks: Block[];
  trainingRows: Map<string, number>;
  layouts: Layout[];
  storedLayouts: Ref<Layout[]>;
}

/** A rough guess at the words of a text. */
export const WORDS = 50;

/** About how long one row takes for one model, in seconds of a core. */
export function rowSeconds({ experiment, layouts }: Site, { layout, outputs }: Space, curvature: Curvature): number {
  const dense = 1 + layouts[layout].dense.length;
  const sparse = layouts[layout].slots.length + WORDS * experiment.design.bags.length;
  const hessian = triangle(outputs) * (0.2 * triangle(dense) + sparse * dense + triangle(sparse) + 2);
  return 1e-9 * (outputs * (8 + 0.5 * dense + 3 * sparse) + (curvature === "full" ? hessian : 0));
}

export function sumPass(
  site: Site,
  solver: Solver,
  { round, models, spaces, loss }: { round: number; models: Ref<PlacedModel[]>; spaces: Space[]; loss?: number },
) {
  const { source, design } = site.experiment;
  const [curvature, span] = [solver.curvature(round), solver.span?.(round)];
  const { outputs } = spaces[0];
  const shape = { loss: site.loss, outputs, curvature, rounded: solver.Vector === Float32Array };
  let [seconds, floats] = [4e-9 * design.dense.length, 0];
  for (const space of spaces) {
    const { columns } = site.layouts[space.layout];
    seconds += rowSeconds(site, space, curvature);
    floats += columns * outputs * (curvature === "diagonal" ? 2 : 1);
    if (curvature === "full") floats += triangle(columns) * triangle(outputs);
  }
  const rowsUsed = ({ address, firstRow, rows }: Block) => {
    const training = site.trainingRows.get(address) ?? 0;
    return span ? Math.min(training, Math.min(span[1], firstRow + rows) - Math.max(span[0], firstRow)) : training;
  };
  return {
    task: sumGradients,
    params: { source: { ...source, encoded: true }, shape, layouts: site.storedLayouts, models, span },
    units: site.blocks.filter((block) => rowsUsed(block) > 0),
    label: solver.label,
    reads: "data" as const,
    size: (block: Block) => ({ bytes: block.bytes, seconds: block.bytes / 1e9 + rowsUsed(block) * seconds }),
    partialBytes: floats * (shape.rounded ? 4 : 8),
    loss,
  };
}
