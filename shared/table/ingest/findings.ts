import { LISTED_BAD_ROWS } from "./collector.ts";
import { type Misfits, mergeMisfits } from "./misfits.ts";
import { mergeColumns } from "./schema.ts";
import type { ChunkColumn, ChunkReport, SavedSummary, StoredObject } from "./types.ts";

/** The total of the ingest pass. What it says of columns is merged, so it grows with chunks plus columns, not their product. */
export interface Findings {
  chunks: SavedSummary[];
  columns: Map<string, ChunkColumn>;
  misfits: Misfits;
  /** One copy of each list of column names, which the sources share. */
  headers: Map<string, string[]>;
  badRowCount: number;
}

function noFindings(): Findings {
  return { chunks: [], columns: new Map(), misfits: new Map(), headers: new Map(), badRowCount: 0 };
}

export function findingsOf({ columns, ...summary }: ChunkReport, misfits: Misfits, saved: StoredObject): Findings {
  return { ...noFindings(), chunks: [{ ...summary, saved }], columns, misfits, badRowCount: summary.badRowCount };
}

function shareHeaders(chunks: SavedSummary[], headers: Findings["headers"]): void {
  const shared = new Map<string[], string[]>();
  for (const source of chunks.flatMap(({ sources }) => sources)) {
    const { names } = source;
    if (!names) continue;
    if (!shared.has(names)) {
      const key = JSON.stringify(names);
      if (!headers.has(key)) headers.set(key, names);
      shared.set(names, headers.get(key) as string[]);
    }
    source.names = shared.get(names);
  }
}

export function mergeFindings(earlier: Findings | undefined, later: Findings): Findings {
  const into = earlier ?? noFindings();
  shareHeaders(later.chunks, into.headers);
  for (const chunk of later.chunks) {
    // Later chunks need only the row that may end the run.
    if (into.badRowCount >= LISTED_BAD_ROWS) chunk.badRows.splice(1);
    into.badRowCount += chunk.badRowCount;
    into.chunks.push(chunk);
  }
  mergeColumns(into.columns, later.columns);
  mergeMisfits(into.misfits, later.misfits);
  return into;
}
