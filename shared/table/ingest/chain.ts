import { InputError } from "../../base/errors.ts";
import type { ReadingConfig } from "../../config/data.ts";
import { Places } from "./places.ts";
import type { ChunkSummary, PlannedChunk } from "./types.ts";

export interface Chain {
  /** The chunks in which records begin, each with its start if that had to be guessed. */
  chunks: PlannedChunk[];
  /** Those that guessed their start wrongly. While there are any, the rest is provisional. */
  misread: PlannedChunk[];
  places: Places;
}

function raiseFault(report: ChunkSummary, places: Places, badRows: ReadingConfig["badRows"]): void {
  const at = (line: number) => places.describe({ chunk: report.index, line });
  const [bad] = report.badRows;
  if (bad && badRows === "fail") {
    const top = /, line \d\d?$/.test(at(bad.line)) ? " If the table starts further down, set data.skipRows." : "";
    throw new InputError(`${at(bad.line)}: ${bad.problem} Mend the row, or set data.badRows to skip.${top}`);
  }
  const { fault } = report;
  if (fault) throw new InputError("message" in fault ? fault.message : `${at(fault.line)}: ${fault.problem}`);
}

/**
 * Checks that each part of a delimited file began where the part before it ended. Raises the input's first fault once
 * all before it is sure.
 */
export function checkChain(chunks: PlannedChunk[], reports: ChunkSummary[], badRows: ReadingConfig["badRows"]): Chain {
  const chain: Chain = { chunks: [], misread: [], places: new Places() };
  let next: number | undefined;
  for (const planned of chunks) {
    const report = reports[planned.index];
    const [piece] = planned.pieces;
    const [source] = report.sources;
    let chunk = planned;
    if (piece.part?.kind === "text" && piece.part.layout.format === "csv" && source?.continues && next !== undefined) {
      if (next >= piece.end) continue;
      chunk = { ...planned, pieces: [{ ...piece, part: { ...piece.part, begin: next } }] };
      if (source.begin !== next) chain.misread.push(chunk);
    }
    // A wrong start is mostly made good within a few rows, so that chunk's end is a fair guess too.
    next = chain.misread.at(-1) === chunk && source.rows === 0 ? undefined : source?.next;
    chain.chunks.push(chunk);
    chain.places.add(report);
    if (chain.misread.length === 0) raiseFault(report, chain.places, badRows);
  }
  return chain;
}
