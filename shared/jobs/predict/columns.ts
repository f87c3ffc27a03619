import { InputError } from "../../base/errors.ts";
import { list, quote, suggest } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { SavedModel } from "../../models/learner.ts";
import { verbatimName } from "../../table/index.ts";
import { findColumns, fold } from "../../table/names.ts";
import { findScalar } from "../../table/sparse.ts";
import type { Batch, Cells, Column, Table } from "../../table/types.ts";
import type { OutputColumn } from "./output.ts";

type Trained = SavedModel["columns"][number];
/** The table's column for each that the model reads, by the model's name for it. */
export type Inputs = [name: string, column: Column][];

function cellAdvice(absent: Trained[], { design }: SavedModel): string {
  const lacks = (column: string | undefined) => absent.some(({ name }) => name === column);
  if (lacks(design.exposure)) return ". An exposure of 1 predicts the rate for one unit";
  return lacks(design.offset) ? ". An offset of 0 adds nothing" : "; cells may be empty";
}

function remedyFor(absent: Trained[], model: SavedModel, table: Table): string {
  if (absent.every(({ joined }) => joined)) {
    return "In training that came from data.join: give the same join in a config, with --config.";
  }
  const trained = new Set(model.columns.map(({ name }) => name));
  const present = table.columns.filter(({ hidden }) => !hidden).map(({ name }) => name);
  const others = present.filter((name) => !trained.has(name));
  if (others.length === present.length) {
    const own = list(present.map(quote), 4);
    return `Its columns are ${own}. If they are the same under other names, rename them by data.columns, with --config.`;
  }
  const nearest = suggest(absent[0].name, others);
  const add = `Add ${absent.length > 1 ? "them" : "it"} to the data${cellAdvice(absent, model)}.`;
  return nearest.startsWith("Did") ? `${add} ${nearest}` : add;
}

function lacking(absent: Trained[], model: SavedModel, table: Table): InputError {
  const remedy = remedyFor(absent, model, table);
  const names = list(absent.map(({ name }) => quote(name)));
  return new InputError(
    `The model needs the column${absent.length > 1 ? "s" : ""} ${names}, which the data lacks. ${remedy}`,
  );
}

export function matchInputs(needed: Trained[], model: SavedModel, table: Table): Inputs {
  const exact = new Map(table.columns.map((column) => [column.name, column]));
  const found = needed.map(({ name }) => exact.get(name) ?? table.columns.find((one) => fold(one.name) === fold(name)));
  const absent = needed.filter((_, index) => !found[index]);
  if (absent.length > 0) throw lacking(absent, model, table);
  return needed.map(({ name, type }, index) => {
    const column = found[index] as Column;
    if (column.type !== type) {
      throw new InputError(
        `${quote(name)} was a ${type} column in training, but is read as ${column.type}. Check data.types.`,
      );
    }
    return [name, column];
  });
}

/** The batch with the model's columns under its names for them, too. */
export function withModelNames(inputs: Inputs, batch: Batch): Batch {
  const renamed = inputs.map(([name, column]) => [name, batch.cells.get(column.name) as Cells] as const);
  return { ...batch, cells: new Map([...batch.cells, ...renamed]) };
}

/** A column named `base` must not take the name of the base's contribution. */
function contributionNames(inputs: Inputs, warnings: string[]): string[] {
  const names = inputs.map(([name]) => {
    if (fold(name) !== "base") return name;
    let renamed = `input_${name}`;
    while (inputs.some(([other]) => other === renamed)) renamed = `input_${renamed}`;
    warnings.push(`The contribution of the column ${quote(name)} is written as contribution_${renamed}.`);
    return renamed;
  });
  return ["base", ...names].map((name) => `contribution_${name}`);
}

function predictionColumns(config: ResolvedConfig, { target }: SavedModel, inputs: Inputs, warnings: string[]) {
  const classes = target?.kind === "class" ? target.classes : [];
  const numbers = [
    ...(classes.length === 2 ? ["probability"] : []),
    ...(config.probabilities ? classes.map((name) => `probability_${name}`) : []),
    ...(config.interval === undefined ? [] : ["lower", "upper"]),
    ...(config.explain ? contributionNames(inputs, warnings) : []),
  ];
  const prediction: OutputColumn = {
    name: "prediction",
    type: !target ? "integer" : classes.length > 0 ? "text" : "number",
  };
  return [prediction, ...numbers.map((name): OutputColumn => ({ name, type: "number" }))];
}

/** The output's columns: those kept, in the order asked for, and then the model's. */
export function planOutput(config: ResolvedConfig, model: SavedModel, table: Table, inputs: Inputs) {
  const { keep = [] } = config;
  const sources = [...new Set(keep.flatMap((pattern) => findColumns(table.columns, [pattern], "keep")))];
  for (const { name } of sources) findScalar(sources, name, "keep");
  const warnings: string[] = [];
  const own = predictionColumns(config, model, inputs, warnings);
  const taken = new Set(own.map(({ name }) => fold(name)));
  const copies = sources.map(({ name }): OutputColumn => {
    if (!taken.has(fold(name))) return { name, type: "text" };
    let renamed = `input_${name}`;
    while (sources.some((column) => column.name === renamed)) renamed = `input_${renamed}`;
    warnings.push(
      `The kept column ${quote(name)} is written as ${quote(renamed)}, since the model's output has its name.`,
    );
    return { name: renamed, type: "text" };
  });
  const kept = sources.map(({ name }) => {
    const column = table.columns.find((candidate) => candidate.name === verbatimName(name));
    if (!column) throw new Error(`The reader did not keep ${quote(name)} as written.`);
    return column;
  });
  return { columns: [...copies, ...own], kept, warnings };
}
