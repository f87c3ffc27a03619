import { decode, encode } from "../../base/codec.ts";
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import { mix } from "../../base/random.ts";
import { count, quote } from "../../base/words.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Task, TaskContext } from "../../pass/task.ts";
import { hashBytes, pickEntries } from "../../summaries/level-table.ts";
import {
  type CountedLevels,
  countCodes,
  exactLevels,
  frequentLevels,
  type LevelCounts,
  levelCounts,
} from "../../summaries/levels.ts";
import type { Block, Column } from "../../table/types.ts";
import type { LevelSource } from "../design.ts";
import type { RowPlan } from "../experiment.ts";
import { overBlocks, rowsUpTo, scanSelected } from "../rows/scan.ts";
import { sourceLevels } from "../terms/levels.ts";

/** The levels that a mapper holds before it writes them out, and that a partition is expected to hold. */
const HELD_LEVELS = 2 ** 21;
export const MAX_FEATURES = 2 ** 24;

/** A term with too many levels for one worker to count. */
export interface LongTerm {
  name: string;
  sources: LevelSource[];
  distinct: number;
  minCount: number;
}

/** An object that holds, for each partition, each term's counts. */
interface Spill {
  address: string;
  starts: number[];
}

interface SpillParams {
  columns: Column[];
  rows: RowPlan;
  /** Default: all training parts. */
  lastPart?: number;
  terms: LongTerm[];
  partitions: number;
}

function partitioned({ levels, counts }: CountedLevels, partitions: number): CountedLevels[] {
  const members = Array.from({ length: partitions }, (): number[] => []);
  for (let entry = 0; entry < counts.length; entry++) {
    members[mix(hashBytes(levels.bytes, levels.offsets[entry], levels.offsets[entry + 1])) % partitions].push(entry);
  }
  return members.map((entries) => ({
    levels: pickEntries(levels, entries),
    counts: new Float64Array(entries.length).map((_, i) => counts[entries[i]]),
  }));
}

const allLevels = (value: LevelCounts) => exactLevels(value) as CountedLevels;

async function spill(held: LevelCounts[], partitions: number, address: string, { store }: TaskContext): Promise<Spill> {
  const byTerm = held.map((value) => partitioned(allLevels(value), partitions));
  const pieces = Array.from({ length: partitions }, (_, partition) => encode(byTerm.map((term) => term[partition])));
  await store.write(address, pieces);
  const starts = [0];
  for (const piece of pieces) starts.push(starts[starts.length - 1] + piece.length);
  return { address, starts };
}

export const spillLevels: Task<SpillParams, Block, Spill[]> = {
  name: "spill-levels",
  async run(params, blocks, context) {
    const { terms, partitions } = params;
    const spills: Spill[] = [];
    const fresh = () => terms.map(() => levelCounts.empty(Infinity));
    let held = fresh();
    const flush = async () => {
      spills.push(await spill(held, partitions, `${context.outputPrefix}-levels-${spills.length}`, context));
      held = fresh();
    };
    const names = terms.flatMap(({ sources }) => sources.map(({ column }) => column));
    for await (const selected of scanSelected(context.store, blocks, params, names)) {
      const [batch, training] = [selected.batch, rowsUpTo(selected, params.lastPart)];
      for (const [i, term] of terms.entries())
        levelCounts.add(held[i], countCodes(sourceLevels(term.sources, batch), training));
      if (held.reduce((sum, value) => sum + allLevels(value).counts.length, 0) >= HELD_LEVELS) await flush();
    }
    await flush();
    return spills;
  },
  merge: (earlier, later) => [...earlier, ...later],
};

/** For each term, the frequent levels of each partition. */
export const sumLevels: Task<{ spills: Spill[]; terms: LongTerm[] }, number, CountedLevels[][]> = {
  name: "sum-levels",
  async run({ spills, terms }, partitions, { store }) {
    const kept = terms.map((): CountedLevels[] => []);
    for (const partition of partitions) {
      const totals = terms.map(() => levelCounts.empty(Infinity));
      const read = ({ address, starts }: Spill) =>
        store.read(address, { start: starts[partition], end: starts[partition + 1] });
      for await (const bytes of prefetch(spills, 8, read)) {
        for (const [term, counted] of decode<CountedLevels[]>(bytes).entries()) levelCounts.add(totals[term], counted);
      }
      for (const [term, total] of totals.entries())
        kept[term].push(frequentLevels(allLevels(total), terms[term].minCount));
    }
    return kept;
  },
  merge: (earlier, later) => earlier.map((pieces, term) => [...pieces, ...later[term]]),
};

function concatenated(pieces: CountedLevels[]): CountedLevels {
  const counts = new Float64Array(pieces.reduce((sum, piece) => sum + piece.counts.length, 0));
  const offsets = new Uint32Array(counts.length + 1);
  let size = 0;
  for (const piece of pieces) {
    counts.set(piece.counts, size);
    const start = offsets[size];
    for (const end of piece.levels.offsets.subarray(1)) offsets[++size] = start + end;
  }
  return { levels: { bytes: Buffer.concat(pieces.map((piece) => piece.levels.bytes)), offsets }, counts };
}

export function tooManyLevels(name: string, levels: number): InputError {
  return new InputError(
    `${quote(name)} has about ${count(levels, "level")}, which takes the model past ${count(MAX_FEATURES, "feature")}. ` +
      "Raise features.minCount, set features.categories to hash, or exclude the column.",
  );
}

const partitionsFor = (levels: number) => Math.ceil((2 * levels) / HELD_LEVELS);
const spilling = (terms: number) => ({ label: "counting levels", rounds: 1, secondsPerRow: terms * 1e-7 });
const summingSize = (bytes: number) => ({ bytes, seconds: bytes / 1e8 });

/** The passes of `frequentLongLevels` for terms with so many levels each. */
export function expectedLevelCounting(distinct: number[]): ExpectedPass[] {
  if (distinct.length === 0) return [];
  const levels = distinct.reduce((sum, own) => sum + own);
  const partitions = partitionsFor(levels);
  // A level takes about 24 bytes, and about three tasks write each.
  const units = Array.from({ length: partitions }, () => summingSize((72 * levels) / partitions));
  return [spilling(distinct.length), { label: "summing level counts", rounds: 1, units }];
}

/** Exact counts of the frequent levels in bounded memory: one pass deals levels out by hash, and a shuffle sums them. */
export async function frequentLongLevels(
  rounds: Rounds,
  blocks: Block[],
  source: Pick<SpillParams, "columns" | "rows" | "lastPart">,
  terms: LongTerm[],
): Promise<CountedLevels[]> {
  if (terms.length === 0) return [];
  const unmerged = terms.filter((term) => term.minCount === 1).sort((a, b) => b.distinct - a.distinct);
  if (unmerged.reduce((sum, term) => sum + term.distinct, 0) > MAX_FEATURES) {
    throw tooManyLevels(unmerged[0].name, unmerged[0].distinct);
  }
  const partitions = partitionsFor(terms.reduce((sum, term) => sum + term.distinct, 0));
  const spills = await rounds.pass({
    task: spillLevels,
    params: { ...source, terms, partitions },
    units: blocks,
    ...overBlocks(spilling(terms.length)),
  });
  const bytesOf = (partition: number) =>
    spills.reduce((sum, { starts }) => sum + starts[partition + 1] - starts[partition], 0);
  const kept = await rounds.pass({
    task: sumLevels,
    params: { spills, terms },
    units: Array.from({ length: partitions }, (_, partition) => partition),
    label: "summing level counts",
    reads: "shuffle",
    size: (partition) => summingSize(bytesOf(partition)),
  });
  for (const { address } of spills) rounds.release({ address });
  return kept.map(concatenated);
}
