import { InputError } from "../../base/errors.ts";
import { list, quote, suggest } from "../../base/words.ts";
import type { SavedModel } from "../../models/learner.ts";
import { verbatimName } from "../../table/index.ts";
import { findColumns, fold } from "../../table/names.ts";
import type { Column, Table } from "../../table/types.ts";
import type { OutputColumn } from "./output.ts";

type Trained = SavedModel["columns"][number];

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
  return `Add ${absent.length > 1 ? "them" : "it"} to the data; cells may be empty.${nearest.startsWith("Did") ? ` ${nearest}` : ""}`;
}

function lacking(absent: Trained[], model: SavedModel, table: Table): InputError {
  const remedy = remedyFor(absent, model, table);
  const names = list(absent.map(({ name }) => quote(name)));
  return new InputError(
    `The model needs the column${absent.length > 1 ? "s" : ""} ${names}, which the data lacks. ${remedy}`,
  );
}

/** The table's column for each that the model reads. */
export function matchInputs(needed: Trained[], model: SavedModel, table: Table): [string, Column][] {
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

function predictionColumns({ target }: SavedModel): OutputColumn[] {
  if (target?.kind !== "class") return [{ name: "prediction", type: target ? "number" : "integer" }];
  const probability: OutputColumn[] = target.classes.length === 2 ? [{ name: "probability", type: "number" }] : [];
  return [{ name: "prediction", type: "text" }, ...probability];
}

/** The output's columns: those kept, in the order asked for, and then the model's. */
export function planOutput(keep: string[], model: SavedModel, table: Table) {
  const sources = [...new Set(keep.flatMap((pattern) => findColumns(table.columns, [pattern], "keep")))];
  const own = predictionColumns(model);
  const warnings: string[] = [];
  const copies = sources.map(({ name }): OutputColumn => {
    if (!own.some((column) => column.name === fold(name))) return { name, type: "text" };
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
