import type { DataConfig } from "../../config/data.ts";
import { readModel } from "../../models/file.ts";
import type { SavedModel } from "../../models/learner.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { IngestHints, Table } from "../../table/types.ts";
import { readData } from "../read.ts";

/** A copy, so that every task sees one model even if its folder is trained into again. */
export async function copyModel(rounds: Rounds, run: string) {
  const ref = await rounds.stage("model", async () => rounds.save(await readModel(rounds.store, run)));
  return { ref, model: await rounds.load(ref) };
}

/** How cells were read in training still holds. How the file was laid out need not. */
export function readAsTrained(rounds: Rounds, model: SavedModel, data: DataConfig, hints: IngestHints): Promise<Table> {
  const { reading, columns, target, formatVersion } = model;
  const { decimal = reading.decimal, dateOrder = reading.dateOrder, missing = reading.missing } = data;
  const trained = { columns, target: target?.column, legacy: formatVersion === 1 };
  return readData(rounds, { ...data, decimal, dateOrder, missing }, { ...hints, trained });
}
