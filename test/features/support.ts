import { NO_FEATURE, TEST_PART } from "../../shared/features/batch.ts";
import { featureName } from "../../shared/features/design.ts";
import { examples } from "../../shared/features/examples.ts";
import { ingestHints } from "../../shared/features/hints.ts";
import { prepare } from "../../shared/features/plan/index.ts";
import { readData } from "../../shared/jobs/read.ts";
import { modelNeeds } from "../../shared/models/applicable.ts";
import { csv, scratch } from "../support/files.ts";
import { runSteps } from "../support/jobs.ts";

/** Each example as `{ position, part, target, weight, features: name -> value }`. */
export function* plainRows(design, batch) {
  const dense = new Float64Array(design.dense.length);
  for (const { part, start, end } of batch.parts) {
    for (let row = start; row < end; row++) {
      batch.dense(row, 1, dense, 1);
      const features = Object.fromEntries(design.dense.map(({ name }, j) => [name, dense[j]]));
      const add = (feature, amount) => {
        const name = featureName(design, feature);
        features[name] = (features[name] ?? 0) + amount;
      };
      for (const slot of batch.slots)
        if (slot.features[slot.codes[row]] !== NO_FEATURE) add(slot.features[slot.codes[row]], 1);
      for (const bag of batch.bags)
        for (let i = bag.starts[row]; i < bag.starts[row + 1]; i++) add(bag.features[i], bag.counts[i]);
      const [position, target, weight] = [batch.position[row], batch.target[row], batch.weight?.[row]];
      yield { position, part: part === TEST_PART ? "test" : part, target, weight, features };
    }
  }
}

/** Plans an experiment on `records` (or on `config.data`), and gives it with all its rows in order of position. */
export async function planned(records, config, { after, ...options } = {}) {
  const base = scratch(records ? { "data.csv": csv(records) } : {});
  const full = {
    target: "y",
    model: "linear",
    split: { test: 0 },
    ...config,
    data: { path: "data.csv", ...config.data },
  };
  const { value, usage } = await runSteps(
    full,
    async (rounds, resolved) => {
      const table = await readData(rounds, resolved.data, ingestHints(resolved));
      const [prepared] = await rounds.stage("prepare", () => prepare(rounds, resolved, table, modelNeeds(resolved)));
      const design = await rounds.load(prepared.experiment.source.design);
      const experiment = { ...prepared.experiment, config: resolved, design, blocks: table.blocks, files: table.files };
      const context = { store: rounds.store, load: rounds.load, outputPrefix: `${rounds.workFolder}/test` };
      const extra = await after?.(rounds, experiment, context);
      const rows = [];
      for await (const batch of examples(experiment.source, table.blocks, context))
        rows.push(...plainRows(design, batch));
      return { ...prepared, experiment, design, extra, rows: rows.sort((a, b) => a.position - b.position) };
    },
    { base, ...options },
  );
  return {
    ...value,
    passes: usage.passes,
    shuffles: usage.shuffles,
    columnNamed: (name) => value.columns.find((column) => column.name === name),
  };
}

/** Records from lists of equal length. */
export function recordsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

export const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
