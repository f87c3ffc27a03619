import type { Batch, Column, NumberCells } from "../table/types.ts";
import type { FeatureBatch } from "./batch.ts";
import { Derivation } from "./derive.ts";
import { type Design, termColumns } from "./design.ts";
import { calendarCells } from "./expression/calendar.ts";
import { everyRow } from "./rows/order.ts";
import { denseFeatures } from "./terms/dense.ts";
import { encodeOffset } from "./terms/offset.ts";
import { encodeSlot } from "./terms/slots.ts";
import { encodeBag } from "./terms/words.ts";

export function inputCells(design: Design, batch: Batch): NumberCells[] {
  return design.inputs.map(({ column, part }) => {
    const cells = batch.cells.get(column) as NumberCells;
    return part ? calendarCells(cells, part) : cells;
  });
}

/** The features of the rows `order`. Training, evaluation and prediction all come through here. */
export function toFeatures(design: Design, batch: Batch, order: Uint16Array): FeatureBatch {
  return {
    rows: order.length,
    slots: design.slots.map((term) => encodeSlot(term, batch, order)),
    bags: design.bags.map((term) => encodeBag(term, batch, order)),
    ...encodeOffset(design, batch, order),
    ...denseFeatures(design, inputCells(design, batch), order),
  };
}

/** For prediction: which of the training data's columns a design needs, and the features of every row of a batch. */
export function designReader<Stored extends Pick<Column, "name" | "type">>(design: Design, columns: readonly Stored[]) {
  const { stored, complete } = new Derivation(columns, design.derive).reader(termColumns(design));
  return { needed: stored, features: (batch: Batch) => toFeatures(design, complete(batch), everyRow(batch.rows)) };
}
